"""Data sources."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, TypeVar, get_type_hints

from ._measure import Report
from ._schema import Component, Invalid, component, decode, describe, encode
from ._wire import Message, message

R = TypeVar("R")


class DataSource(ABC, Generic[R]):
    """Turns its settings into the values and the tables of the dataclass R, which any block of a workflow can use.

    It runs before the market is built, so its settings name no equity or currency. A Time among them that
    is given as a date counts from the source's own setting as_of.
    """

    @abstractmethod
    def read(self, report: Report) -> R:
        """Return the outputs, or raise Invalid to blame the user's input."""


def data(name: str, cls: type[DataSource[Any]], *, version: str, cacheable: bool = False) -> Component:
    """Return a data source. Its read must be annotated with the type of its outputs.

    Set cacheable only if its answer depends on nothing but its settings and the files among them.
    """
    c = component("data", name, version, (cls,))
    c.description.outputs.extend(describe(get_type_hints(cls.read)["return"], outputs=True))
    if cacheable:
        c.description.abilities.append("cacheable")
    return c


def read(c: Component, request: Message, active: Callable[[], bool]) -> Message:
    response = message("ReadResponse")
    report = Report()
    try:
        outputs = decode(c.classes[0], request.data.settings_json).read(report)
    except Invalid as error:
        return response(problems=[dict(field=error.field, message=str(error))])
    return response(outputs_json=encode(outputs), charts=report._result.charts, warnings=report._result.warnings)
