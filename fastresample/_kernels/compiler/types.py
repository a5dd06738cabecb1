"""Annotations that give each kernel its one compiled signature.

All arrays are C-contiguous. Plain names are read-only and so accept writable arrays too;
``Out`` names are written to. ``int``, ``float`` and ``bool`` stand for themselves.
"""

from typing import Annotated, Any, TypeAlias, get_args

from numba import types

from ..._support.typing import Array


def _read(dtype: Any, ndim: int) -> Any:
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

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}


def numba_type(annotation: Any) -> Any:
    """Return the numba type that an annotation stands for."""
    details = get_args(annotation)
    return details[1] if details else _SCALARS[annotation]
