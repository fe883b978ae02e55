"""Schemas from dataclasses, and values to and from them."""

import dataclasses
import datetime
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from ._inputs import File, History, Table, make_file, make_history, make_table
from ._market import Currency, Equity, Factor, Time
from ._wire import Message, message

OutputUnit = Literal["", "money", "share", "seconds"]
"""How to show an output."""

InputUnit = Literal[
    "rate", "dividend_yield", "spread", "credit_spread", "hazard_rate", "drift", "vol", "normal_vol",
    "expiry", "frequency", "none",
]
"""What an input measures, by which the host questions a likely slip of units. Without one it goes by the field's name."""


class Invalid(Exception):
    """The user's input is at fault. The host points at the named setting or term, and exits with code 2."""

    def __init__(self, problem: str, field: str = "") -> None:
        super().__init__(problem)
        self.field = field


@dataclasses.dataclass(frozen=True, kw_only=True)
class Field:
    """What a type cannot say of a field, as in strike: Annotated[float, Field(above=0)].

    A field may be a float, an int, a bool, a str, a Literal of strings, a date, a Time, an Equity, a Currency or a Factor, a list or
    a dict of those, or a dataclass, which is a block. Terms can be neither dicts nor blocks.
    A field with a default, or that may be None, is optional.
    Among the outputs of a measure or a data source, a list of dataclasses is a table.
    A setting may also be a History and, for a data source, a File or a Table. A data source may return a Table too.
    """

    doc: str = ""
    min: float | None = None
    max: float | None = None
    above: float | None = None
    below: float | None = None
    example: Any = None  # for krigo plugin test, where its own guess would not do
    table: bool = False  # a setting that is a list of dataclasses is a file, which the host reads
    sort: Literal["shocks", "paths"] | None = None  # of scenarios
    unit: OutputUnit | InputUnit = ""
    aliases: tuple[str, ...] = ()  # other names for the column of a term, or of a table
    detail: bool = False  # an output table that summaries leave out
    headline: bool = False  # an output that a report opens with


@dataclasses.dataclass(frozen=True)
class Component:
    """A data source, a pricer, a surrogate or a measure, ready to be served."""

    description: Message
    classes: tuple[type, ...]


class Handle:
    """Something that the host keeps. Its type in a schema is its class's name."""


_SCALARS: Mapping[Any, str] = {
    float: "number", int: "integer", bool: "bool", str: "text", datetime.date: "date", Time: "time", Equity: "equity", Currency: "currency",
    Factor: "factor",
}


_FROM_FILES: Mapping[Any, tuple[str, Callable[[Any], Any]]] = {
    File: ("path", make_file), Table: ("open_table", make_table), History: ("history", make_history),
}
"""The type in a schema of each setting that comes from files, and how to make it from JSON."""


@dataclasses.dataclass
class _Member:
    name: str
    kind: Any  # of one element
    field: Field = Field()
    collection: str = ""
    optional: bool = False
    choices: tuple[str, ...] = ()
    default: Any = None


@cache
def _members(cls: type) -> tuple[_Member, ...]:
    if not dataclasses.is_dataclass(cls):
        if get_type_hints(cls).keys() - {"product"}:
            raise TypeError(f"{cls.__name__} has fields, so it must be a dataclass")
        return ()
    hints, members = get_type_hints(cls, include_extras=True), []
    for f in dataclasses.fields(cls):
        m = _Member(f.name, hints[f.name])
        if f.default is not dataclasses.MISSING or f.default_factory is not dataclasses.MISSING:
            m.optional, m.default = True, f.default if f.default_factory is dataclasses.MISSING else f.default_factory()
        while (origin := get_origin(m.kind)) is not None:
            args = get_args(m.kind)
            if origin is Annotated:
                m.kind, m.field = args[0], next((a for a in args[1:] if isinstance(a, Field)), m.field)
            elif origin in (Union, UnionType) and len(args) == 2 and NoneType in args:
                m.kind, m.optional = args[args[0] is NoneType], True
            elif origin is Literal and all(isinstance(a, str) for a in args):
                m.kind, m.choices = str, args
            elif origin in (list, dict) and not m.collection:
                m.kind, m.collection = args[-1], "list" if origin is list else "map"
            else:
                raise TypeError(f"{cls.__name__}.{f.name}: the type {m.kind} has no place in a schema")
        members.append(m)
    return tuple(members)


def describe(cls: type, outputs: bool = False) -> Iterator[Message]:
    for m in _members(cls):
        f = m.field
        described = message("Field")(
            name=m.name, doc=f.doc, collection=m.collection, optional=m.optional, choices=[f.sort] if f.sort else m.choices,
            min=f.min, max=f.max, above=f.above, below=f.below, unit=f.unit, detail=f.detail, headline=f.headline,
            aliases=f.aliases,
            default_json=b"" if m.default is None or outputs else encode(m.default), example_json=b"" if f.example is None else encode(f.example),
        )
        if m.kind in _SCALARS:
            described.type = _SCALARS[m.kind]
        elif m.kind in _FROM_FILES:
            described.type = _FROM_FILES[m.kind][0]
        elif isinstance(m.kind, type) and issubclass(m.kind, Handle):
            described.type = m.kind.__name__.lower()
        elif dataclasses.is_dataclass(m.kind):
            described.fields.extend(describe(m.kind, outputs))
            described.type, described.collection = ("table", "") if f.table or outputs else ("block", m.collection)
        else:
            raise TypeError(f"{cls.__name__}.{m.name}: the type {m.kind} has no place in a schema")
        yield described


def component(kind: str, name: str, version: str, classes: tuple[type, ...], single_threaded: bool = False) -> Component:
    """Describe what all kinds have. The settings are those of all the classes, and the first one's docstring is the doc."""
    settings = {f.name: f for cls in classes for f in describe(cls)}
    doc = classes[0].__doc__ or ""
    description = message("Component")(
        kind=kind, name=name, version=version, settings=settings.values(), single_threaded=single_threaded,
        doc="" if doc.startswith(classes[0].__name__ + "(") else doc.partition("\n")[0],  # dataclass makes one up
    )
    return Component(description, classes)


def decode(cls: type, data: bytes, ask: Callable[..., Message] | None = None) -> Any:
    """Build a dataclass from JSON. Its handles will put their questions to ask."""

    def element(kind: Any, value: Any) -> Any:
        if kind is Time:
            return Time(value["years"], element(datetime.date, value["date"]) if value.get("date") else None)
        if kind is datetime.date:
            return datetime.date.fromisoformat(value)
        if kind in _SCALARS:
            return kind(value)
        if kind in _FROM_FILES:
            return _FROM_FILES[kind][1](value)
        if issubclass(kind, Handle):
            return kind(ask, value)
        return kind(**{m.name: member(m, value.get(m.name)) for m in _members(kind)})

    def member(m: _Member, value: Any) -> Any:
        if value is None:
            return m.default
        if m.collection == "list":
            return [element(m.kind, x) for x in value]
        if m.collection == "map":
            return {key: element(m.kind, x) for key, x in value.items()}
        return element(m.kind, value)

    return element(cls, json.loads(data))


def _plain_row(columns: Sequence[str], row: Sequence[Any], number: int) -> list[Any]:
    """Return the cells of a Table's row. Most are plain already, and a table may have millions."""
    if len(row) != len(columns):
        raise ValueError(f"row {number} has {len(row)} cells for {len(columns)} columns")
    cells = list(row)
    for i, cell in enumerate(cells):
        kind = type(cell)
        if not (kind is str or cell is None or kind is int or kind is float and math.isfinite(cell)):
            cells[i] = _plain(cell, f"row {number}: {columns[i]}")
    return cells


def _plain(value: Any, name: str) -> Any:
    if isinstance(value, Table):
        columns = list(value.columns)
        return {"columns": columns, "rows": [_plain_row(columns, row, i + 1) for i, row in enumerate(value.rows)]}
    if dataclasses.is_dataclass(value):
        value = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
    if isinstance(value, (np.generic, np.ndarray)):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(x, key) for key, x in value.items() if x is not None}
    if isinstance(value, (list, tuple)):
        return [_plain(x, name) for x in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{name}: {value} is not a finite number")
    return value.isoformat() if isinstance(value, datetime.date) else value


def encode(value: Any) -> bytes:
    return json.dumps(_plain(value, "a value")).encode()


def problems(configure: Callable[[], object]) -> list[Message]:
    """Build something, whose __post_init__ may raise Invalid, and return that as the protocol has it."""
    try:
        configure()
    except Invalid as fault:
        return [message("Problem")(field=fault.field, message=str(fault))]
    return []
