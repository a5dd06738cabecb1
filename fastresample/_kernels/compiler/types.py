"""Annotations that give each kernel its one compiled signature.

All arrays are C-contiguous. Plain names are read-only and so accept writable arrays too;
``Out`` names are written to. ``int``, ``float`` and ``bool`` stand for themselves.
"""

from collections.abc import Callable, Sequence
from typing import Annotated, TypeAlias, get_args

from llvmlite import ir
from numba import types
from numba.core import base, typing

from ..._support.typing import Array

# An intrinsic takes a `Typing` and a `Type` for each argument, and returns a `Typed`.
Typing: TypeAlias = typing.Context
Type: TypeAlias = types.Type
Context: TypeAlias = base.BaseContext
Builder: TypeAlias = ir.IRBuilder
Signature: TypeAlias = typing.Signature
Value: TypeAlias = ir.Value
Values: TypeAlias = Sequence[Value]
Typed: TypeAlias = tuple[Signature, Callable[[Context, Builder, Signature, Values], Value]]


def _read(dtype: Type, ndim: int) -> Type:
    return types.Array(dtype, ndim, "C", readonly=True)


Floats: TypeAlias = Annotated[Array, _read(types.float64, 1)]
Floats2: TypeAlias = Annotated[Array, _read(types.float64, 2)]
Floats3: TypeAlias = Annotated[Array, _read(types.float64, 3)]
Ints: TypeAlias = Annotated[Array, _read(types.int64, 1)]
Ints2: TypeAlias = Annotated[Array, _read(types.int64, 2)]
# Unsigned, so that indexing with a row skips numba's test for negative indices.
Rows: TypeAlias = Annotated[Array, _read(types.uint32, 1)]
Rows2: TypeAlias = Annotated[Array, _read(types.uint32, 2)]

OutFloats: TypeAlias = Annotated[Array, types.float64[::1]]
OutFloats2: TypeAlias = Annotated[Array, types.float64[:, ::1]]
OutFloats3: TypeAlias = Annotated[Array, types.float64[:, :, ::1]]
OutInts: TypeAlias = Annotated[Array, types.int64[::1]]
OutInts2: TypeAlias = Annotated[Array, types.int64[:, ::1]]
OutRows: TypeAlias = Annotated[Array, types.uint32[::1]]

_SCALARS: dict[object, Type] = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    None: types.none,
}


def numba_type(annotation: object) -> Type:
    """Return the numba type that an annotation stands for."""
    details = get_args(annotation)
    return details[1] if details else _SCALARS[annotation]
