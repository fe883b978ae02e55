"""Generators of scenarios."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ._market import Currency, Equity, Market, Memory, market_of
from ._schema import Component, Invalid, component, decode
from ._wire import Array, Message, message, pack, unpack


@dataclass(frozen=True)
class Description:
    """What a risk factor is, and how it moves."""

    factor: str
    risk_class: str  # spot, fx, rate, volatility, spread or other
    owner: str  # the equity or the currency that it belongs to, if any
    absolute: bool  # it moves by differences, and else by ratios
    min: float
    max: float
    declared: bool  # by a factor block
    vol: float  # of such a block's differences or log ratios over a year, as stated or estimated; else 0


@dataclass(frozen=True)
class ScenarioMarket:
    """All of today's market that is in use."""

    today: Market
    factors: Sequence[Description] = ()  # by name
    equities: Sequence[Equity] = ()
    currencies: Sequence[Currency] = ()  # the base first
    days_per_year: float = 252  # how many of the market's days make a year


@dataclass(frozen=True)
class Plan:
    """What a set of scenarios will be."""

    count: int
    factors: Sequence[str]  # those that move; along paths they may include DISCOUNT, which otherwise follows today's curve
    times: Sequence[float] = ()  # of the dates of paths, ascending, in years; none for instant shocks
    hidden: Mapping[str, float] = field(default_factory=dict)  # its own factors along paths, named path:…, with their levels today
    horizon_days: float = 0  # of instant shocks, if they have one
    seed: int | None = None  # for the result's record
    real_world: bool = False  # the paths are not risk-neutral, unless a step asks for that
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Conditioning:
    """Fixes one factor's move over a span of years at z-scores, of which row i takes number i modulo their count."""

    factor: str
    scores: Sequence[float]
    span: float


@dataclass(frozen=True)
class Step:
    """Which rows to move and, along paths, over which interval."""

    market: ScenarioMarket
    count: int
    first: int = 0  # row
    start: float = 0  # in years; both are 0 for instant shocks
    end: float = 0
    risk_neutral: bool = False
    remember: Sequence[Memory] = ()
    keep_drivers: bool = False
    conditioning: Conditioning | None = None
    coordinates: tuple[int, ...] = ()  # which tell this step from every other, of any branch

    def uniforms(self, seed: int, name: str) -> Array:
        """Return a number strictly between 0 and 1 for each row. It is a function of the seed, the step, the name and the row."""
        key = hashlib.sha256(repr((seed, self.coordinates, name)).encode()).digest()
        source = np.random.PCG64(int.from_bytes(key, "little"))
        bits = source.advance(self.first).random_raw(self.count)
        return np.asarray(((bits >> np.uint64(12)) + 0.5) * 2.0**-52)

    def normals(self, seed: int, name: str) -> Array:
        """Return a standard normal for each row, by Box and Muller: √(−2 ln U)·cos(2πV)."""
        radius = np.sqrt(-2 * np.log(self.uniforms(seed, name + "\0radius")))
        return np.asarray(radius * np.cos(2 * np.pi * self.uniforms(seed, name + "\0angle")))


class Generator(ABC):
    """Makes scenarios: instant shocks, or paths."""

    remembers: ClassVar[bool] = False
    """It returns a column for each of Step.remember. Otherwise the host divides a step wherever something is observed."""

    keeps_drivers: ClassVar[bool] = False
    """If Step.keep_drivers is set, it moves the Brownian motion behind each factor F, under path:driver:F."""

    conditions: ClassVar[bool] = False
    """It obeys Step.conditioning."""

    @abstractmethod
    def plan(self, market: ScenarioMarket) -> Plan:
        """Say what the scenarios will be, or raise Invalid."""

    @abstractmethod
    def generate(self, levels: Mapping[str, Array], step: Step) -> Mapping[str, Array]:
        """Return the moved columns, given those of today or of the step's start. A row must not depend on the others."""


def generator(name: str, cls: type[Generator], *, version: str) -> Component:
    """Return the component of a scenarios block."""
    c = component("scenarios", name, version, (cls,), single_threaded=True)
    abilities = {"conditioning": cls.conditions, "drivers": cls.keeps_drivers, "memories": cls.remembers}
    c.description.abilities.extend(ability for ability, has in abilities.items() if has)
    return c


def _market(m: Message) -> ScenarioMarket:
    factors = [Description(f.name, getattr(f, "class"), f.object, f.absolute, f.min, f.max, f.declared, f.vol) for f in m.factors]
    built_in = [f for f in factors if not f.declared]
    equities = [Equity(f.owner) for f in built_in if f.risk_class == "spot"]
    base: str = m.base_currency
    codes = sorted((f.owner for f in built_in if f.risk_class == "fx"), key=lambda code: code != base)
    return ScenarioMarket(market_of(m.market), factors, equities, [Currency(code) for code in codes], m.days_per_year)


def plan(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    try:
        p = decode(c.classes[0], request.scenarios.settings_json).plan(_market(request.market))
    except Invalid as fault:
        return message("PlanResponse")(problems=[dict(field=fault.field, message=str(fault))])
    return message("PlanResponse")(
        count=p.count, times=p.times, factors=[*p.factors, *p.hidden], starts=p.hidden, horizon_days=p.horizon_days,
        seed=p.seed, real_world=p.real_world, warnings=[dict(message=text) for text in p.warnings],
    )


def _step(request: Message) -> Step:
    given, c = getattr(request, "from"), request.conditioning
    return Step(
        _market(request.market), given.count, request.first, given.time, request.to, request.risk_neutral,
        [Memory.named(name) for name in request.remember], request.keep_drivers,
        Conditioning(c.factor, list(c.scores), c.span) if request.HasField("conditioning") else None,
        (*request.branches, request.date, request.part),
    )


def generate(c: Component, request: Message, wanted: Callable[[], bool]) -> Message:
    step, given = _step(request), getattr(request, "from")
    levels = {name: np.full(step.count, step.market.today.levels.get(name, 0.0)) for name in request.wanted}
    levels.update(zip(given.factors, map(unpack, given.levels)))
    moved = decode(c.classes[0], request.scenarios.settings_json).generate(levels, step) if step.count else levels
    if not isinstance(moved, Mapping):
        raise TypeError("generate must return a mapping from each factor of the plan to its levels")
    if unplanned := moved.keys() - set(request.wanted):
        raise ValueError(f"it moved {min(unplanned)}, which is not among the factors of its plan")
    if missing := [name for name in request.wanted if name not in moved]:
        raise ValueError(f"it returned no levels for {missing[0]}")
    columns = [pack(moved[name], step.count) for name in request.wanted]
    return message("GenerateResponse")(states=dict(count=step.count, time=step.end, factors=request.wanted, levels=columns))
