"""The protocol's messages, and its columns of numbers.

The messages are built from their descriptors, since generated code works with only some versions of protobuf.
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Message = Any

PACKAGE = "krigo.plugin.v1"
CHUNK = 1 << 18
MAX_MESSAGE = 1 << 30

_pool: Any = descriptor_pool.DescriptorPool()
for _file in descriptor_pb2.FileDescriptorSet.FromString(Path(__file__).with_name("protocol.binpb").read_bytes()).file:
    _pool.Add(_file)


@cache
def message(name: str) -> Any:
    """Return the class of a message."""
    factory: Any = message_factory
    build = getattr(factory, "GetMessageClass", None) or factory.MessageFactory(_pool).GetPrototype
    return build(_pool.FindMessageTypeByName(f"{PACKAGE}.{name}"))


def pack(column: ArrayLike, rows: int) -> bytes:
    if np.iscomplexobj(column):
        raise TypeError("it returned complex numbers")
    numbers = np.asarray(np.where(column.mask, np.nan, column) if isinstance(column, np.ma.MaskedArray) else column, dtype="<f8")
    if numbers.shape != (rows,):
        raise ValueError(f"it returned an array of shape {numbers.shape} where {rows} numbers are expected")
    return numbers.tobytes()


def unpack(data: bytes) -> Array:
    """Return a column, which is read-only."""
    return np.frombuffer(data, dtype="<f8")


def matrix(columns: Iterable[bytes]) -> Array:
    return np.column_stack([unpack(column) for column in columns])
