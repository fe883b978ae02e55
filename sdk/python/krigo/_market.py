"""What a pricer knows of the market."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from ._wire import Array, Message, unpack

RATE = "rate"
"""The flat risk-free rate of equities, continuously compounded."""

DISCOUNT = "path:discount"
"""The value today of 1 in the base currency, paid at a path's date."""


def _spelled(x: float) -> str:
    """Write a number as Go's %v does, since a factor has one spelling."""
    if math.isinf(x):
        return "+Inf" if x > 0 else "-Inf"
    shortest = Decimal(repr(float(x))).normalize()
    if x == 0 or -4 <= shortest.adjusted() < 21:
        return f"{shortest:f}"
    return f"{shortest.scaleb(-shortest.adjusted()):f}e{shortest.adjusted():+03d}"


def observed(factor: str, time: float, until: float) -> str:
    """Name a factor's level at a time, even between the dates of a path. States have it from then until the second time."""
    return f"observed:{factor}@{_spelled(time)},{_spelled(until)}"


@dataclass(frozen=True)
class Memory:
    """What a path remembers under a column: a factor's level at a time, or for a barrier, whether it has reached low or high."""

    column: str
    factor: str
    barrier: bool
    time: float = 0.0
    low: float = -math.inf
    high: float = math.inf

    @staticmethod
    def named(column: str) -> "Memory":
        kind, _, rest = column.partition(":")
        owner, _, bounds = rest.rpartition("@")
        low, high = map(float, bounds.split(","))
        if kind == "touched":
            return Memory(column, owner, barrier=True, low=low, high=high)
        return Memory(column, f"rate:{owner}" if kind == "fixing" else owner, barrier=False, time=low)


class Equity(str):
    """The name of an equity that the market has. Its properties name its factors."""

    @property
    def spot(self) -> str:
        return str(self)

    @property
    def vol(self) -> str:
        return f"vol:{self}"

    @property
    def dividend(self) -> str:
        return f"dividend:{self}"

    @property
    def variance(self) -> str:
        """Heston's, whose parameters are kappa:NAME, theta:NAME, xi:NAME and rho:NAME."""
        return f"variance:{self}"

    def touched(self, below: float = -math.inf, above: float = math.inf) -> str:
        """Name the factor that is 1 once the spot has reached either level, and else 0."""
        return f"touched:{self}@{_spelled(below)},{_spelled(above)}"


class Currency(str):
    """The code of a currency that the market has. Its properties name its factors."""

    @property
    def rate(self) -> str:
        return f"rate:{self}"

    @property
    def fx(self) -> str:
        return f"fx:{self}"

    @property
    def fx_vol(self) -> str:
        return f"fx_vol:{self}"

    @property
    def mean_reversion(self) -> str:
        return f"mean_reversion:{self}"

    @property
    def rate_vol(self) -> str:
        return f"rate_vol:{self}"


class Factor(str):
    """The name of any factor that the market has, such as that of a factor block."""


@dataclass(frozen=True)
class Time:
    """A moment, in years from as_of (ACT/365 fixed), and its date if it was given as one."""

    years: float
    date: datetime.date | None = None


@dataclass(frozen=True)
class Market:
    """Today's market, as far as the trades in hand concern it."""

    levels: Mapping[str, float]
    as_of: datetime.date | None = None
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    curves: Mapping[str, tuple[Array, Array]] = field(default_factory=dict)  # times and zero rates, by currency

    def correlation(self, a: str, b: str) -> float:
        return 1.0 if a == b else self.correlations.get((a, b), 0.0)


def market_of(m: Message) -> Market:
    pairs = ((a, b) for a in m.correlated for b in m.correlated)
    return Market(
        dict(m.levels), datetime.date.fromisoformat(m.as_of) if m.as_of else None, dict(zip(pairs, unpack(m.correlation))),
        {code: (np.array(curve.times), np.array(curve.rates)) for code, curve in m.curves.items()},
    )


@dataclass(frozen=True)
class States:
    """A batch of market states at one time. states[factor] is that factor's level in each."""

    today: Market
    count: int = 1
    time: float = 0.0  # in years from as_of; 0 for instant shocks
    moved: Mapping[str, Array] = field(default_factory=dict)
    state_prefix: str = ""  # of the factors that are the variables of the trade in hand

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, factor: str) -> Array:
        if factor in self.moved:
            return self.moved[factor]
        if factor not in self.today.levels:
            raise LookupError(f'it read "{factor}", which is not among the factors that it declared')
        return np.full(self.count, self.today.levels[factor])

    def state(self, variable: str) -> Array:
        """Return a variable of the trade's PathState in each state."""
        return self[self.state_prefix + variable]

    def until(self, t: Time) -> float:
        """Return the years from the states' time to t, which are negative if it has passed."""
        return 0.0 if abs(t.years - self.time) < 1e-9 else t.years - self.time
