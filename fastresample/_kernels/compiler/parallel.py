"""The one ``prange`` loop, which spreads any range kernel over threads.

A range kernel is ``kernel(start, stop, first, *arguments)``: it computes replicates
``start:stop`` and stores replicate ``b`` at ``out[b - first]``.
"""

import functools
from typing import Any

import numpy as np
from numba import prange, types
from numba.core import cgutils

from ..._support.typing import Array
from .compile import Kernel, cached_dispatcher, intrinsic
from .lanes import I64, data_pointer
from .pointers import emit_call

_PIECES_PER_THREAD, _SMALLEST_PIECE = 16, 64


@intrinsic
def _take_pieces(typing_context: Any, address: Any, plan: Any, arguments: Any) -> Any:
    """Run a range kernel on pieces until none is left, and count the times that it raised."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        fields = data_pointer(context, builder, plan, values[1])
        start, stop, size, taken, failed = (builder.gep(fields, [I64(i)]) for i in range(5))
        start, stop, size = map(builder.load, (start, stop, size))
        take, run, done = map(builder.append_basic_block, ("take", "run", "done"))
        builder.branch(take)
        builder.position_at_end(take)
        low = builder.add(start, builder.atomic_rmw("add", taken, size, "monotonic"))
        builder.cbranch(builder.icmp_signed("<", low, stop), run, done)
        builder.position_at_end(run)
        end = builder.add(low, size)
        high = builder.select(builder.icmp_signed("<", end, stop), end, stop)
        given = [low, high, start, *cgutils.unpack_tuple(builder, values[2])]
        status = emit_call(context, builder, values[0], [*[types.int64] * 3, *arguments], given)
        with cgutils.if_unlikely(builder, status.is_error):
            builder.atomic_rmw("add", failed, I64(1), "monotonic")
        builder.branch(take)
        builder.position_at_end(done)
        return I64(0)

    return types.int64(types.int64, plan, arguments), emit


def _spread(address: int, threads: int, plan: Array, arguments: Any) -> int:
    unused = 0  # A loop without a result could be optimised away.
    for _ in prange(threads):
        unused += _take_pieces(address, plan, arguments)
    return unused


def spread(kernel: Kernel[..., None], start: int, stop: int, threads: int, arguments: Any) -> bool:
    """Run a range kernel on threads, and tell whether it went without an exception."""
    # Threads take pieces as they come free, since one may wake late or share its core.
    each = max(1, min(_PIECES_PER_THREAD, (stop - start) // threads // _SMALLEST_PIECE))
    plan = np.array([start, stop, -((start - stop) // (threads * each)), 0, 0], np.int64)
    parallel_form(kernel)(kernel.address, threads, plan, arguments)
    return not plan[-1]


@functools.cache
def parallel_form(kernel: Kernel[..., None]) -> Any:
    """Return the parallel loop for a range kernel's types, compiled or loaded."""
    dispatcher = cached_dispatcher(_spread, parallel=True)
    arguments = types.Tuple(kernel.argument_types[3:])
    dispatcher.compile((types.int64, types.int64, types.int64[::1], arguments))
    dispatcher.disable_compile()
    return dispatcher
