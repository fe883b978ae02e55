"""Serves the measure NAME: to start with, the worst few losses."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

import krigo


@dataclass
class Rank:
    """A row of a table."""

    rank: int
    loss: Annotated[float, krigo.Field(unit="money")]


@dataclass
class Outputs:
    """The values and the tables of the result."""

    worst: Annotated[float, krigo.Field(unit="money", headline=True)]
    surrogate_error: Annotated[float, krigo.Field(unit="money", doc="The root mean square error of a loss.")]
    losses: list[Rank]


@dataclass
class Measure(krigo.Measure[Outputs]):
    """The worst few losses."""

    valuation: krigo.Valuation
    scenarios: Annotated[krigo.Scenarios, krigo.Field(sort="shocks")]
    count: Annotated[int, krigo.Field(min=1)] = 5

    def compute(self, report: krigo.Report) -> Outputs:
        values = self.valuation.values(self.scenarios)
        ranks = worst(self.valuation.today(), values.values, self.count)
        report.draw("The worst losses", "bar", table="losses", x="rank", y=["loss"], x_label="Rank", y_label="Loss")
        return Outputs(ranks[0].loss, values.rmse, ranks)


def worst(today: float, values: krigo.Array, count: int) -> list[Rank]:
    return [Rank(i + 1, today - value) for i, value in enumerate(np.sort(values)[:count])]


if __name__ == "__main__":
    krigo.serve(krigo.measure("NAME", Measure, version="0.1.0"))
