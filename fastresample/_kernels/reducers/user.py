"""Wraps a user's ``njit`` statistic as a reducer."""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import overload

from ..compiler.compile import intrinsic, machine_address
from ..compiler.types import numba_type
from .loop import REDUCER_ANNOTATIONS, gather_argument


def _store(result: Any, out: Any) -> None:
    raise NotImplementedError


@overload(_store)
def _store_compiled(result, out):  # type: ignore[no-untyped-def]
    # numba compares these signatures, annotations included.
    def scalar(result, out):  # type: ignore[no-untyped-def]
        out[0] = result

    def optional(result, out):  # type: ignore[no-untyped-def]
        out[0] = np.nan if result is None else result

    def sequence(result, out):  # type: ignore[no-untyped-def]
        values = np.asarray(result).ravel()
        if len(values) != len(out):
            raise ValueError("`statistic` must return as many values for each resample.")
        for i in range(len(out)):
            out[i] = values[i]

    if isinstance(result, types.Optional):
        return optional
    return scalar if isinstance(result, types.Number | types.Boolean) else sequence


def compile_reducer(function: Any, arity: int) -> tuple[Any, int]:
    """Return the reducer, which must be kept alive, and its address."""

    @intrinsic
    def repeated(typing_context: Any, value: Any) -> Any:
        result = types.UniTuple(value, arity)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            made = context.make_tuple(builder, result, [values[0]] * arity)
            context.nrt.incref(builder, result, made)
            return made

        return result(value), emit

    def reduce(rows, ends, layout, codes, values, settings, counts, work, out):  # type: ignore[no-untyped-def]
        samples, used = repeated(work), 0
        for argument in range(arity):
            size = gather_argument(rows, ends, layout, argument, values, work[used:])
            samples = tuple_setitem(samples, argument, work[used : used + size])
            used += size
        _store(function(*samples), out)

    signature = tuple(map(numba_type, REDUCER_ANNOTATIONS))
    reducer = numba.njit([signature], no_cpython_wrapper=True, no_cfunc_wrapper=True)(reduce)
    return reducer, machine_address(reducer.overloads[signature])
