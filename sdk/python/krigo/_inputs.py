"""Settings that come from files: a path, a table of any columns, and a history of prices."""

import base64
import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._wire import Array, unpack


@dataclass(frozen=True)
class File:
    """A data source's setting for a file that it reads itself.

    The user gives a path. The host checks that it is a file, and puts its sum in the provenance and in
    the key of the cache.
    """

    path: Path  # absolute
    sha256: str = ""


@dataclass(frozen=True)
class Table:
    """A data source's output or setting whose columns are not known in advance.

    Each row has a cell for each column: None, a number, a bool, a str, a date, or a list of one of those.
    In a setting, dates are strings such as "2026-01-15".
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Series:
    """One instrument's prices."""

    name: str
    column: str  # of its file
    prices: Array  # for each day; NaN where there is none
    error: str  # why the column holds no prices, which matters only if the series is wanted
    warnings: Sequence[str]  # to pass on if it is, such as of a jump that looks like a split


@dataclass(frozen=True)
class History:
    """A setting that holds prices. The user gives files, in any form that a market's history may have."""

    days: Sequence[datetime.date]  # ascending
    series: Sequence[Series]  # by name


def make_file(value: Mapping[str, Any]) -> File:
    return File(Path(value["path"]), value["sha256"])


def make_table(value: Mapping[str, Any]) -> Table:
    return Table(value.get("columns") or [], value.get("rows") or [])


def make_history(value: Mapping[str, Any]) -> History:
    days = [datetime.date.fromisoformat(day) for day in value.get("days") or []]
    series = [
        Series(s["name"], s["column"], unpack(base64.b64decode(s["prices"] or "")), s["fault"], s["doubts"] or [])
        for s in value.get("series") or []
    ]
    return History(days, series)
