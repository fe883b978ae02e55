"""Pricers."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, ClassVar, Generic, TypeVar, get_type_hints

import numpy as np

from . import _state
from ._market import RATE, Equity, Market, States, market_of
from ._schema import Component, component, decode, describe, problems
from ._wire import Array, Message, message, pack, unpack

T = TypeVar("T")


class Pricer(ABC, Generic[T]):
    """Prices one product, whose terms are the dataclass T."""

    product: ClassVar[str]
    """As trades name it in their type column."""

    @abstractmethod
    def price(self, terms: T, states: States) -> Array:
        """Return the value of one unit in each state. A state's price must not depend on the others."""

    def factors(self, terms: T) -> Iterable[str]:
        """Return those that a trade reads. By default: the rate, and the spot, volatility and dividend of each Equity."""
        yield RATE
        for value in vars(terms).values():
            for e in value if isinstance(value, list) else [value]:
                if isinstance(e, Equity):
                    yield from (e.spot, e.vol, e.dividend)

    def payments(self, terms: T) -> Sequence[float]:
        """Return when a trade pays, in years. By default, it is at each Time in the terms."""
        return ()

    def decline(self, terms: T, market: Market) -> str:
        """Say why a trade should go to the next pricer, or return "" to take it."""
        return ""


@cache
def _terms_of(price: Callable[..., Array]) -> Any:
    terms = get_type_hints(price).get("terms")
    if not dataclasses.is_dataclass(terms):
        raise TypeError(f"{price.__qualname__} needs an argument named terms, annotated with a dataclass")
    if untyped := [n for n, x in vars(terms).items() if n[0] != "_" and not hasattr(x, "__get__") and n not in get_type_hints(terms)]:
        raise TypeError(f"{untyped[0]} needs a type annotation to be one of the terms, or a leading _ if it is not one")
    return terms


def pricer(name: str, *products: type[Pricer[Any]], version: str, default: bool = False, single_threaded: bool = True) -> Component:
    """Return a pricer of some products.

    If it is a default, it is offered the trades that no listed pricer takes, even of a product that has other pricers.
    If it is single-threaded, the host runs a copy for each core, which is also how Python code gets to use them all.
    """
    c = component("pricer", name, version, products, single_threaded)
    for cls in products:
        c.description.products.add(name=cls.product, terms=describe(_terms_of(cls.price)), is_default=default)
    return c


def _configure(c: Component, request: Message) -> dict[str, Any]:
    classes: Any = c.classes
    return {cls.product: decode(cls, request.pricer.settings_json) for cls in classes}


def resolve(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    engines, market, response = _configure(c, request), market_of(request.market), message("ResolveResponse")()
    for trade in request.trades:
        engine = engines[trade.product]
        resolution = response.resolutions.add(problems=problems(lambda: decode(_terms_of(type(engine).price), trade.terms_json)))
        if not resolution.problems:
            terms = decode(_terms_of(type(engine).price), trade.terms_json)
            resolution.declined = engine.decline(terms, market)
            resolution.factors.extend(sorted(set(engine.factors(terms))))
            resolution.payments.extend(engine.payments(terms))
            _state.declare(resolution, engine, terms, _state.prefix_of(request.pricer, trade))
    return response


class InTrade(Exception):
    """Says which trade its cause came from."""


def _states(request: Message) -> States:
    given = request.states
    return States(market_of(request.market), given.count, given.time, dict(zip(given.factors, map(unpack, given.levels))))


def _with_state(states: States, engine: Any, request: Message, trade: Message) -> States:
    """Return the states as one trade sees them."""
    if not isinstance(engine, _state.Stateful):
        return states
    return dataclasses.replace(states, state_prefix=_state.prefix_of(request.pricer, trade))


def update(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    engines, states, response = _configure(c, request), _states(request), message("UpdateResponse")()
    for trade in request.trades:
        engine = engines[trade.product]
        try:
            terms = decode(_terms_of(type(engine).price), trade.terms_json)
            columns = _state.update(engine, terms, _with_state(states, engine, request, trade))
            response.variables.extend(pack(column, len(states)) for column in columns)
        except BaseException as cause:
            raise InTrade(f'trade "{trade.id}"') from cause
    return response


def price(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    engines, states, response = _configure(c, request), _states(request), message("PriceResponse")()
    total = np.zeros(len(states))
    for trade in request.trades:
        if not wanted():
            break
        engine = engines[trade.product]
        try:
            terms = decode(_terms_of(type(engine).price), trade.terms_json)
            prices = pack(engine.price(terms, _with_state(states, engine, request, trade)) if len(states) else [], len(states))
        except BaseException as cause:
            raise InTrade(f'trade "{trade.id}"') from cause
        if request.by_trade:
            response.values.append(prices)
        else:
            total += trade.quantity * unpack(prices)
    if not request.by_trade:
        response.values.append(pack(total, len(states)))
    return response
