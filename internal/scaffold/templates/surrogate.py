"""Serves the surrogate NAME: to start with, straight lines between the points."""

from dataclasses import dataclass

import numpy as np

import krigo


@dataclass
class Model(krigo.Model):
    """All that prediction needs."""

    knots: krigo.Array
    values: krigo.Array

    def predict(self, inputs: krigo.Array) -> krigo.Array:
        return np.interp(inputs[:, 0], self.knots, self.values)

    def save(self) -> bytes:
        return krigo.to_bytes(1, knots=self.knots, values=self.values)


@dataclass
class Surrogate(krigo.Surrogate[Model]):
    """Linear interpolation in one input.

    It has no settings yet. Any field would be one.
    """

    def fit(self, inputs: krigo.Array, values: krigo.Array) -> Model:
        if inputs.shape[1] != 1:
            raise krigo.Invalid(f"it takes one input, and was given {inputs.shape[1]}")
        knots, rows = np.unique(inputs[:, 0], return_index=True)
        return Model(knots, values[rows])

    def load(self, data: bytes) -> Model:
        return Model(**krigo.from_bytes(1, data))


if __name__ == "__main__":
    krigo.serve(krigo.surrogate("NAME", Surrogate, version="0.1.0"))
