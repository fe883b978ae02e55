"""What a pricer may declare besides prices: the cash that a trade pays, and how SA-CCR sees it.

A pricer declares each by deriving from a class here too, so that no method of its own is mistaken for one of these.
"""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from ._market import Market, States, Time, market_of
from ._pricer import InTrade, _configure, _terms_of, _with_state
from ._schema import Component, Invalid, decode
from ._wire import Array, Message, message, pack, unpack

T = TypeVar("T")


class CashPayer(ABC, Generic[T]):
    """A pricer that says what a trade has paid along a path. It needs that if it pays at no set time.

    Price and cash count each payment once. At a payment's own time the price includes it, so the cash does not.
    Just after, the cash does and the price does not. A path's state has already been updated for an event at the
    states' time, so a total that it keeps includes what is paid then: take that off.

    Cash may leave out any payment at one of the trade's payment times, because a measure takes whatever price
    plus cash loses just after such a time as paid then. By the same rule, cash may fall to 0 just after the last
    payment time. It must, if the factors can no longer tell what was paid.
    """

    @abstractmethod
    def cash(self, terms: T, states: States) -> Array:
        """Return what one unit has paid from today until just before the states' time, in the base currency."""

    def pays_cash(self, terms: T) -> bool:
        """Say whether a trade has any cash to declare. One that has none is not asked."""
        return True

    def cash_factors(self, terms: T) -> Iterable[str] | None:
        """Return those of the trade's factors that its cash reads. By default it is sent them all."""
        return None


@dataclass(frozen=True, kw_only=True)
class RegulatoryOption:
    """What the supervisory delta of an option needs."""

    put: bool = False
    strike: float
    expiry: Time  # the last day on which it may be exercised
    forward: float = 0.0  # of the underlying; an equity option may give only the spot
    spot: float = 0.0  # of an equity


@dataclass(frozen=True)
class RegulatoryTranche:
    """The part of a credit portfolio's losses that a leg covers, as fractions."""

    attachment: float
    detachment: float


@dataclass(frozen=True, kw_only=True)
class RegulatoryLeg:
    """One risk of one unit of a trade that is held long."""

    asset_class: Literal["rates", "fx", "credit", "equity", "commodity"]
    kind: Literal["plain", "basis", "volatility"] = "plain"
    hedging_set: str = ""  # a currency, a pair such as EUR/USD, or a group of commodities
    entity: str = ""  # the name, index or commodity
    subclass: str = ""  # if empty, the trade's column subclass gives it
    short: bool = False  # in the risk factor; for an option, sold
    notional: float  # in the base currency, and not negative
    start: Time = Time(0.0)
    end: Time
    maturity: Time | None = None  # the last day on which the contract may be active, if that is not the end
    option: RegulatoryOption | None = None
    tranche: RegulatoryTranche | None = None
    warning: str = ""  # what these attributes leave out


class Classifier(ABC, Generic[T]):
    """A pricer that says how the standardised approach to counterparty credit risk (SA-CCR) sees a trade."""

    @abstractmethod
    def classify(self, terms: T, market: Market) -> Iterable[RegulatoryLeg]:
        """Return the legs of one unit that is held long. Raise Invalid if this trade cannot be classified."""


@dataclass(frozen=True)
class Classification:
    """What a position's pricer declares for SA-CCR. With neither legs nor a problem, it declares nothing."""

    legs: Sequence[RegulatoryLeg]
    problem: str = ""  # why it cannot be classified


@contextmanager
def _blaming(trade: Message) -> Iterator[None]:
    try:
        yield
    except BaseException as cause:
        raise InTrade(f'trade "{trade.id}"') from cause


def _terms(engine: Any, trade: Message) -> Any:
    return decode(_terms_of(type(engine).price), trade.terms_json)


def cash(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    """Answer the PriceRequest within a CashRequest."""
    engines = _configure(c, request)
    if not request.HasField("states"):
        declarations = [_declare_cash(engines[trade.product], trade) for trade in request.trades]
        return message("CashResponse")(declarations=declarations)

    given = request.states
    moved = dict(zip(given.factors, map(unpack, given.levels)))
    states = States(market_of(request.market), given.count, given.time, moved)
    total = np.zeros(len(states))
    for trade in request.trades:
        if not wanted() or not len(states):
            break
        engine = engines[trade.product]
        with _blaming(trade):
            paid = pack(engine.cash(_terms(engine, trade), _with_state(states, engine, request, trade)), len(states))
        total += trade.quantity * unpack(paid)
    return message("CashResponse")(total=pack(total, len(states)))


def _declare_cash(engine: Any, trade: Message) -> dict[str, Any]:
    if not isinstance(engine, CashPayer):
        return {}
    with _blaming(trade):
        terms = _terms(engine, trade)
        declaration: dict[str, Any] = dict(declared=True, pays=bool(engine.pays_cash(terms)))
        factors = engine.cash_factors(terms)
        if factors is not None:
            declaration.update(names_factors=True, factors=list(factors))
    return declaration


def classify(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    engines = _configure(c, request)
    market = market_of(request.market)
    response = message("ClassifyResponse")()
    for trade in request.trades:
        engine = engines[trade.product]
        with _blaming(trade):
            response.classifications.add(**_classify(engine, trade, market))
    return response


def _classify(engine: Any, trade: Message, market: Market) -> dict[str, Any]:
    if not isinstance(engine, Classifier):
        return {}
    try:
        return dict(legs=[_to_wire(leg) for leg in engine.classify(_terms(engine, trade), market)])
    except Invalid as problem:
        return dict(problem=str(problem))


def _to_wire(value: Any) -> Any:
    """Return the fields of a leg's message, which have the names of the leg's own."""
    if isinstance(value, Time):
        return dict(years=value.years, date=value.date.isoformat() if value.date else "")
    if isinstance(value, (RegulatoryLeg, RegulatoryOption, RegulatoryTranche)):
        return {name: _to_wire(field) for name, field in vars(value).items() if field is not None}
    return value.item() if isinstance(value, np.generic) else value


def _time_of(m: Message) -> Time:
    return Time(m.years, datetime.date.fromisoformat(m.date) if m.date else None)


def _option_of(m: Message) -> RegulatoryOption:
    return RegulatoryOption(put=m.put, strike=m.strike, expiry=_time_of(m.expiry), forward=m.forward, spot=m.spot)


def _leg_of(m: Message) -> RegulatoryLeg:
    return RegulatoryLeg(
        asset_class=m.asset_class,
        kind=m.kind or "plain",
        hedging_set=m.hedging_set,
        entity=m.entity,
        subclass=m.subclass,
        short=m.short,
        notional=m.notional,
        start=_time_of(m.start),
        end=_time_of(m.end),
        maturity=_time_of(m.maturity) if m.HasField("maturity") else None,
        option=_option_of(m.option) if m.HasField("option") else None,
        tranche=RegulatoryTranche(m.tranche.attachment, m.tranche.detachment) if m.HasField("tranche") else None,
        warning=m.warning,
    )


def classification_of(m: Message) -> Classification:
    return Classification([_leg_of(leg) for leg in m.legs], m.problem)
