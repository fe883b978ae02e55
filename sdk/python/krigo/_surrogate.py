"""Surrogates."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Generic, TypeVar, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from ._schema import Component, component, decode
from ._wire import Array, Message, matrix, message, pack, unpack


class Model(ABC):
    """A fitted function. Its inputs have a row for each point, and in a proxy are the levels of factors, unscaled."""

    @abstractmethod
    def predict(self, inputs: Array) -> Array:
        """Return the value at each point. It must not depend on the other points."""

    @abstractmethod
    def save(self) -> bytes:
        """Return all that Surrogate.load needs. The bytes may be stored, so they should name their version: see to_bytes."""


class UncertainModel(Model):
    """A model that knows how wrong it may be."""

    @abstractmethod
    def std_dev(self, inputs: Array) -> Array:
        """Return the standard deviation of a new observation at each point."""


M = TypeVar("M", bound=Model)


class Surrogate(ABC, Generic[M]):
    """Fits a model of type M to numbers."""

    @abstractmethod
    def fit(self, inputs: Array, values: Array) -> M:
        """Return the same model whenever it is given the same data."""

    @abstractmethod
    def load(self, data: bytes) -> M:
        """Restore a model from the bytes of its save."""


class Limited(ABC):
    """A surrogate that can learn from only so many points. The host asks it for no larger fit."""

    @abstractmethod
    def capacity(self) -> int:
        """Return the most points that it takes with these settings, or 0 for no limit."""


def to_bytes(version: int, **arrays: ArrayLike) -> bytes:
    """Return some arrays as a model's bytes. Unlike a pickle, they can run no code when they are read."""
    data = io.BytesIO()
    np.savez(data, _version=version, **arrays)
    return data.getvalue()


def from_bytes(version: int, data: bytes) -> dict[str, Array]:
    """Return the arrays that to_bytes was given."""
    arrays = dict(np.load(io.BytesIO(data), allow_pickle=False))
    if (found := arrays.pop("_version")) != version:
        raise ValueError(f"the stored model has format {found}, and this version reads {version}")
    return arrays


def surrogate(name: str, cls: type[Surrogate[Any]], *, version: str, single_threaded: bool = True) -> Component:
    """Return a surrogate. It has uncertainty if its fit is annotated as returning an UncertainModel."""
    c = component("surrogate", name, version, (cls,), single_threaded)
    if issubclass(get_type_hints(cls.fit).get("return", Model), UncertainModel):
        c.description.abilities.append("uncertainty")
    return c


def _predict(model: Model, inputs: Array, want_std_dev: bool) -> Message:
    response, rows = message("PredictResponse")(), len(inputs)
    response.means.append(pack(model.predict(inputs) if rows else [], rows))
    if want_std_dev and isinstance(model, UncertainModel):
        response.std_devs.append(pack(model.std_dev(inputs) if rows else [], rows))
    return response


def fit(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    sample = request.samples[0]
    model = decode(c.classes[0], request.surrogate.settings_json).fit(matrix(sample.inputs), unpack(sample.outputs[0]).copy())
    return message("FitResponse")(model=model.save())


@lru_cache(maxsize=8)  # a model's bytes come with every batch
def _load(cls: type, settings: bytes, data: bytes) -> Any:
    return decode(cls, settings).load(data)


def predict(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    return _predict(_load(c.classes[0], request.surrogate.settings_json, request.model), matrix(request.inputs), request.want_std_dev)


def folds(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    fitter, response = decode(c.classes[0], request.surrogate.settings_json), message("FoldsResponse")()
    inputs, values = matrix(request.sample.inputs), unpack(request.sample.outputs[0])
    for fold in request.folds:
        if not wanted():
            break
        rows = slice(fold.first, fold.first + fold.count)
        response.predictions.append(_predict(fitter.fit(inputs[rows].copy(), values[rows].copy()), matrix(fold.inputs), True))
    return response
