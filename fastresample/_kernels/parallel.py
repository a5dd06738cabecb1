"""The one ``prange`` loop, which spreads any range kernel over threads.

A range kernel is ``kernel(start, stop, first, *arguments)``: it computes replicates
``start:stop`` and stores replicate ``b`` at ``out[b - first]``.
"""

import functools
from typing import Any

from numba import prange, types
from numba.core import cgutils

from .compile import Kernel, cached_dispatcher, intrinsic
from .pointers import emit_call


@intrinsic
def _fails(typing_context: Any, address: Any, start: Any, stop: Any, first: Any, rest: Any) -> Any:
    """Run a range kernel and tell whether it raised, which ``prange`` would not."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = [types.int64] * 3 + list(rest)
        arguments = [*values[1:4], *cgutils.unpack_tuple(builder, values[4])]
        return emit_call(context, builder, values[0], kinds, arguments).is_error

    return types.boolean(*[types.int64] * 4, rest), emit


def _spread(address: int, start: int, stop: int, parts: int, arguments: Any) -> int:
    failures = 0
    for part in prange(parts):
        low = start + (stop - start) * types.int64(part) // parts
        high = start + (stop - start) * (types.int64(part) + 1) // parts
        failures += _fails(address, low, high, start, arguments)
    return failures


@functools.cache
def parallel_form(kernel: Kernel[..., None]) -> Any:
    """Return ``spread(address, start, stop, parts, arguments) -> failures`` for a range kernel."""
    dispatcher = cached_dispatcher(_spread, parallel=True)
    dispatcher.compile((*[types.int64] * 4, types.Tuple(kernel.argument_types[3:])))
    dispatcher.disable_compile()
    return dispatcher
