"""Kernels that add ``table[rows].sum(axis=0)`` to ``out``, for each width of a flat table."""

from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import Kernel, intrinsic
from ..compiler.lanes import F64, I32, I64, add_pairwise, data_pointer, load, prefetch, store
from ..compiler.pointers import caller
from ..compiler.types import (
    Builder,
    Context,
    Floats,
    OutFloats,
    OutRows,
    Rows,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from ..draws.uniform import named_subroutine
from ..random.indices import DOUBLE_STEP, Reader, emit_indices

call_add_rows = caller(Floats, Rows, int, int, OutFloats)
call_add_drawn = caller(int, int, int, int, int, Floats, OutRows, OutFloats)

WIDTHS = (1, 2, 4, 8, 12, 16, 20, 24, 28, 32)
# An adder that draws its own rows holds their offsets in 32 bits.
MOST_DRAWN_SPAN = (1 << 32) // max(WIDTHS)
# Rows are read this long after they were drawn, when their stores have landed.
_LAG = 4 * DOUBLE_STEP


class _Totals:
    """Emits the running totals of a table's rows."""

    def __init__(self, builder: Builder, width: int, table: Value) -> None:
        self._builder, self._table = builder, table
        # LLVM makes slow code of a vector whose length is no power of two.
        self._pieces = [
            (I64(at), ir.VectorType(F64, min(8, width - at))) for at in range(0, width, 8)
        ]
        # Enough independent sums to hide an addition's latency, and few enough for the registers.
        self.step = 16 if width <= 2 else 8 if width <= 8 else 4 if width <= 12 else 2
        self._chains = [
            [cgutils.alloca_once_value(builder, vector(None)) for _, vector in self._pieces]
            for _ in range(self.step // 2)
        ]

    def add(self, picks: Value, scale: int, at: Value, count: int) -> None:
        """Add up to `step` rows, from ``picks[at]`` on, which times ``scale`` are their offsets."""
        builder, first = self._builder, self._builder.gep(picks, [at])
        rows = [builder.zext(load(builder, first, I64(0), I32), I64)] if count == 1 else []
        # Loads are the bottleneck, so one fetches two row numbers.
        for i in range(0, count - 1, 2):
            pair = load(builder, first, I64(i), I64)
            rows += [builder.and_(pair, I64(0xFFFFFFFF)), builder.lshr(pair, I64(32))]
        for i, row in enumerate(rows):
            place = builder.gep(self._table, [builder.mul(row, I64(scale))])
            # Neighbours share a sum, in which a block's two prefix sums cancel at once.
            for (column, vector), total in zip(self._pieces, self._chains[i // 2], strict=True):
                term = load(builder, place, column, vector)
                builder.store(builder.fadd(builder.load(total), term), total)

    def finish(self, picks: Value, scale: int, start: Value, stop: Value, target: Value) -> None:
        """Add the rows ``picks[start:stop]``, and then the totals to ``target``."""
        builder = self._builder
        for count in dict.fromkeys([self.step, min(4, self.step), 1]):
            whole = builder.and_(stop, I64(-count))
            with cgutils.for_range_slice(builder, start, whole, I64(count)) as (at, _):
                self.add(picks, scale, at, count)
            start = whole
        for (column, vector), *totals in zip(self._pieces, *self._chains, strict=True):
            total = add_pairwise(builder, list(map(builder.load, totals)))
            total = builder.fadd(load(builder, target, column, vector), total)
            store(builder, total, target, column)


def _published(function: Callable[..., None], width: int) -> Kernel[..., None]:
    """Name a kernel in this module, where pickling and `warm_up` look for it."""
    name = f"{function.__name__}_{width}"
    kernel = globals()[name] = named_subroutine(function, __name__, name)
    return kernel


def _row_adder(width: int) -> Kernel[..., None]:
    @intrinsic
    def add(
        typing_context: Typing, table: Type, rows: Type, count: Type, stride: Type, out: Type
    ) -> Typed:
        def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
            source = data_pointer(context, builder, table, values[0])
            picks = context.make_array(rows)(context, builder, values[1])
            first = data_pointer(context, builder, out, values[4])
            # The next strip's sums are far from those of other replicates, and so not in cache.
            for ahead in range(width, 2 * width, 8) if width > 8 else ():
                prefetch(builder, first, I64(ahead))
            with cgutils.for_range_slice(builder, I64(0), picks.nitems, values[2]) as (at, run):
                own = builder.gep(picks.data, [at])
                target = builder.gep(first, [builder.mul(run, values[3])])
                _Totals(builder, width, source).finish(own, width, I64(0), values[2], target)
            return context.get_dummy_value()

        return types.none(table, rows, types.int64, types.int64, out), emit

    def add_rows(table: Floats, rows: Rows, count: int, stride: int, out: OutFloats) -> None:
        """Add each run of ``count`` rows to its own sums, which lie ``stride`` apart."""
        add(table, rows, count, stride, out)

    return _published(add_rows, width)


def _drawing_adder(width: int) -> Kernel[..., None]:
    @intrinsic
    def add(typing_context: Typing, draw: Type, table: Type, rows: Type, out: Type) -> Typed:
        def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
            source, picks, target = (
                data_pointer(context, builder, kind, value)
                for kind, value in zip((table, rows, out), values[1:], strict=True)
            )
            totals, count = _Totals(builder, width, source), builder.extract_value(values[0], 4)
            done = cgutils.alloca_once_value(builder, I64(0))

            def add_earlier(stored: Value) -> None:
                with cgutils.if_likely(builder, builder.icmp_signed(">=", stored, I64(_LAG))):
                    at = builder.load(done)
                    for i in range(0, DOUBLE_STEP, totals.step):
                        totals.add(picks, 1, builder.add(at, I64(i)), totals.step)
                    builder.store(builder.add(at, I64(DOUBLE_STEP)), done)

            emit_indices(builder, values[0], picks, Reader(width, add_earlier))
            totals.finish(picks, 1, builder.load(done), count, target)
            return context.get_dummy_value()

        return types.none(types.UniTuple(types.int64, 5), table, rows, out), emit

    def add_drawn(
        key: int,
        b: int,
        stream: int,
        span: int,
        count: int,
        table: Floats,
        scratch: OutRows,
        out: OutFloats,
    ) -> None:
        """Add the rows of `fill_indices`, making the next ones while these are being loaded."""
        add((key, b, stream, span, count), table, scratch, out)

    return _published(add_drawn, width)


ADD_ROWS = {width: _row_adder(width) for width in WIDTHS}
ADD_DRAWN = {width: _drawing_adder(width) for width in WIDTHS}
add_rows_1 = ADD_ROWS[1]
