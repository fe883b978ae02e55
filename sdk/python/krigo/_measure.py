"""Measures, and the questions that they put to the host."""

import json
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeVar, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from ._declarations import Classification, classification_of
from ._schema import Component, Handle, component, decode, describe, encode
from ._wire import CHUNK, Array, Message, message, unpack

Ask = Callable[..., Message]
"""Puts the question of a name, with the given fields, and returns its answer."""


@dataclass(frozen=True)
class ScenarioInfo:
    count: int
    times: Sequence[float]  # of the dates, in years; a single 0 for instant shocks
    factors: Sequence[str]  # those that move


@dataclass(frozen=True)
class Scenarios(Handle):
    """A set of scenarios, or a part of one. As a setting it selects them all, at the first date."""

    _ask: Ask
    _handle: str
    _date: int = 0
    _rows: Sequence[int] | None = None

    def at(self, date: int) -> "Scenarios":
        """Select the date with the given index among the set's times."""
        return replace(self, _date=date)

    def only(self, rows: ArrayLike) -> "Scenarios":
        """Select the scenarios with the given indices in the whole set, in that order, or by a mask over the whole set."""
        chosen = np.asarray(rows)
        return replace(self, _rows=[operator.index(row) for row in (np.flatnonzero(chosen) if chosen.dtype == bool else chosen)])

    def info(self) -> ScenarioInfo:
        answer = self._ask("scenarios", scenarios=self._handle)
        return ScenarioInfo(answer.count, list(answer.times), list(answer.factors))

    def names(self) -> list[str]:
        return [name for answer in self._each("names") for name in answer.names]

    def levels(self, factor: str) -> Array:
        return np.concatenate([[], *(unpack(answer.levels) for answer in self._each("levels", factor=factor))])

    def _count(self) -> int:
        return self.info().count if self._rows is None else len(self._rows)

    def _each(self, question: str, **fields: Any) -> Iterator[Message]:
        count = self._count()
        for first in range(0, count, CHUNK):
            rows = [] if self._rows is None else self._rows[first:first + CHUNK]
            selection = dict(scenarios=self._handle, date=self._date, first=first, count=min(CHUNK, count - first), rows=rows)
            yield self._ask(question, selection=selection, **fields)


@dataclass(frozen=True)
class Values:
    """A portfolio's values. If a surrogate gave them, a measure should show no figure from them without its error."""

    values: Array
    approximate: bool
    rmse: float  # over the whole set, in money, as audited


@dataclass(frozen=True)
class Position:
    id: str
    product: str
    netting_set: str
    quantity: float  # in units, not in contracts
    price: float  # of one unit, today
    labels: Mapping[str, str]
    terms: Mapping[str, Any]
    counterparty: str = ""  # trades with different ones never have the same netting_set
    multiplier: float = 0.0  # the units in one contract, which quantity includes; 0 if the trade gives none
    payments: Sequence[float] = ()  # the times at which it pays, in years


@dataclass(frozen=True)
class Valuation(Handle):
    """A portfolio with its pricers, and perhaps a proxy in their place."""

    _ask: Ask
    _handle: str

    def today(self) -> float:
        return float(self._ask("book", valuation=self._handle).value)

    def positions(self) -> Iterator[Position]:
        for answer in self._about_trades("trades"):
            for p in answer.positions:
                yield Position(
                    p.id, p.product, p.netting_set, p.quantity, p.price, dict(p.labels), json.loads(p.terms_json),
                    p.counterparty, p.multiplier, tuple(p.payments),
                )

    def classify(self) -> Iterator[Classification]:
        """Yield what each position's pricer declares for SA-CCR, in the portfolio's order."""
        for answer in self._about_trades("classify"):
            yield from map(classification_of, answer.classifications)

    def _about_trades(self, question: str) -> Iterator[Message]:
        count, step = self._ask("book", valuation=self._handle).trades, 8192
        for first in range(0, count, step):
            yield self._ask(question, valuation=self._handle, first=first, count=min(step, count - first))

    def cash(self, scenarios: Scenarios) -> Array:
        """Return what the portfolio has paid by each selected scenario's date, as far as its pricers declare it."""
        answers = scenarios._each("cash", valuation=self._handle)
        paid = np.concatenate([[], *(unpack(answer.total) for answer in answers)])
        return paid if len(paid) else np.zeros(scenarios._count())  # the host sends nothing if no trade has cash

    def values(self, scenarios: Scenarios, exact: bool = False) -> Values:
        """Return the value in each selected scenario: by the proxy, if there is one and exact is not set."""
        answers = list(scenarios._each("values", valuation=self._handle, exact=exact))
        values = np.concatenate([[], *(unpack(answer.values) for answer in answers)])
        return Values(values, any(a.approximate for a in answers), max((a.rmse for a in answers), default=0.0))

    def revaluations(self) -> float:
        """Return the trade pricings behind all that the measure has learnt so far, over the number of trades."""
        return float(self._ask("cost", valuation=self._handle).revaluations)


class Report:
    """Collects what a measure has to say besides its outputs."""

    def __init__(self) -> None:
        self._result = message("MeasureResult")()

    def warn(self, warning: str) -> None:
        self._result.warnings.append(warning)

    def draw(
        self, title: str, kind: Literal["line", "scatter", "bar"], *, table: str, x: str, y: Sequence[str],
        x_label: str = "", y_label: str = "", series: str = "", log_y: bool = False, marks: Mapping[str, float] | None = None,
    ) -> None:
        """Describe a chart of some columns of an output table. Only the host renders."""
        self._result.charts.add(
            title=title, kind=kind, table=table, x=x, y=y, x_label=x_label, y_label=y_label, series=series, log_y=log_y,
            marks=[dict(label=label, x=at) for label, at in (marks or {}).items()],
        )


R = TypeVar("R")


class Measure(ABC, Generic[R]):
    """A risk formula, whose outputs are the dataclass R. It asks the Valuation and the Scenarios among its settings."""

    @abstractmethod
    def compute(self, report: Report) -> R:
        """Return the outputs."""


def measure(name: str, cls: type[Measure[Any]], *, version: str) -> Component:
    """Return a measure. Its compute must be annotated with the type of its outputs."""
    c = component("measure", name, version, (cls,))
    c.description.outputs.extend(describe(get_type_hints(cls.compute)["return"], outputs=True))
    return c


def run(c: Component, start: Message, ask: Ask) -> Message:
    report = Report()
    report._result.outputs_json = encode(decode(c.classes[0], start.settings_json, ask).compute(report))
    return report._result
