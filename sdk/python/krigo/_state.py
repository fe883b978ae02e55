"""What a trade remembers along a path."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ._market import States, Time
from ._wire import Array, Message

T = TypeVar("T")


@dataclass(frozen=True)
class PathState:
    """A trade's variables with their levels today, and the times, or years, at which they change."""

    initial: Mapping[str, float]
    events: Sequence[float | Time]


class Stateful(ABC, Generic[T]):
    """A Pricer of trades that depend on their path. The host keeps the state, and price reads it by States.state."""

    @abstractmethod
    def state(self, terms: T) -> PathState:
        """Say what a trade remembers, and when that changes."""

    @abstractmethod
    def update(self, terms: T, states: States) -> Mapping[str, Array]:
        """Return the variables that change at the event which is the states' time. States.state has them as they were before it."""


def prefix_of(pricer: Message, trade: Message) -> str:
    """Return the start of the factors' names under which the host keeps a trade's variables."""
    identity = repr((pricer.name, pricer.settings_json, trade.product, trade.terms_json))
    return f"state:{hashlib.sha256(identity.encode()).hexdigest()[:16]}:"


def declare(resolution: Message, engine: Any, terms: Any, prefix: str) -> None:
    """Add a trade's state, if it has one, to its resolution."""
    if not isinstance(engine, Stateful):
        return
    state = engine.state(terms)
    for name in sorted(state.initial):
        resolution.state.variables.append(prefix + name)
        resolution.state.initial.append(state.initial[name])
        resolution.factors.append(prefix + name)
    if state.initial:
        resolution.state.events.extend(e.years if isinstance(e, Time) else e for e in state.events)


def update(engine: Any, terms: Any, states: States) -> list[Array]:
    """Return all of a trade's variables after an event, by name."""
    names = sorted(engine.state(terms).initial)
    changed = engine.update(terms, states) if len(states) else {}
    if unknown := changed.keys() - set(names):
        raise LookupError(f'it updated "{min(unknown)}", which is no variable of its state')
    return [changed[name] if name in changed else states.state(name) for name in names]
