"""Kernels that add ``table[rows].sum(axis=0)`` to ``out``, one for each width of a flat table."""

from collections.abc import Iterator

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compiler.compile import Kernel, intrinsic, subroutine
from ..compiler.lanes import (
    F64,
    I32,
    I64,
    add_lanes,
    add_pairwise,
    data_pointer,
    load,
    prefetch,
    store,
)
from ..compiler.pointers import caller
from ..compiler.types import (
    Builder,
    Context,
    Floats,
    OutFloats,
    Rows,
    Signature,
    Type,
    Typed,
    Typing,
    Value,
    Values,
)
from ..draws.uniform import named_subroutine
from ..random.sfc import pick_lanes

call_add_rows = caller(Floats, Rows, OutFloats)


def _row_numbers(builder: Builder, picks: Value, at: Value, count: int) -> list[Value]:
    if count == 1:
        return [builder.zext(load(builder, picks, at, I32), I64)]
    # Loads are the bottleneck, so one fetches two row numbers.
    pairs = [load(builder, picks, builder.add(at, I64(i)), I64) for i in range(0, count, 2)]
    low, shift = I64(0xFFFFFFFF), I64(32)
    return [row for pair in pairs for row in (builder.and_(pair, low), builder.lshr(pair, shift))]


def _in_steps(
    builder: Builder, context: Context, kind: Type, rows: Value, step: int
) -> Iterator[list[Value]]:
    """Emit a loop over ``step`` rows at a time and one over the rest, and yield each one's rows."""
    picks = context.make_array(kind)(context, builder, rows)
    whole = builder.and_(picks.nitems, I64(-step))
    for start, stop, count in ((I64(0), whole, step), (whole, picks.nitems, 1)):
        with cgutils.for_range_slice(builder, start, stop, I64(count)) as (at, _):
            yield _row_numbers(builder, picks.data, at, count)


def _accumulate(builder: Builder, total: Value, term: Value) -> None:
    builder.store(builder.fadd(builder.load(total), term), total)


def _add_to(builder: Builder, target: Value, at: int, term: Value) -> None:
    store(builder, builder.fadd(load(builder, target, I64(at), term.type), term), target, I64(at))


def _row_adder(width: int) -> Kernel[..., None]:
    # LLVM makes slow code of a vector whose length is no power of two.
    pieces = [(at, ir.VectorType(F64, min(8, width - at))) for at in range(0, width, 8)]
    # Enough independent sums to hide the latency of an addition, and few enough for the registers.
    chains = 4 if width <= 4 else 2 if width <= 8 else 1

    @intrinsic
    def add_in_lanes(typing_context: Typing, table: Type, rows: Type, out: Type) -> Typed:
        def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
            source = data_pointer(context, builder, table, values[0])
            target = data_pointer(context, builder, out, values[2])
            sums = [
                [cgutils.alloca_once_value(builder, vector(None)) for _, vector in pieces]
                for _ in range(chains)
            ]
            # The next strip's sums are far from those of other replicates, and so not in cache.
            for ahead in range(width, 2 * width, 8) if width > 8 else ():
                prefetch(builder, target, I64(ahead))
            for numbers in _in_steps(builder, context, rows, values[1], 2 * chains):
                places = [builder.gep(source, [builder.mul(row, I64(width))]) for row in numbers]
                # Neighbours meet first, so that a block's two prefix sums cancel at once.
                for first, totals in zip(range(0, len(places), 2), sums, strict=False):
                    for (at, vector), total in zip(pieces, totals, strict=True):
                        pair = [
                            load(builder, p, I64(at), vector) for p in places[first : first + 2]
                        ]
                        _accumulate(builder, total, add_pairwise(builder, pair))
            for (at, _), *totals in zip(pieces, *sums, strict=True):
                _add_to(builder, target, at, add_pairwise(builder, list(map(builder.load, totals))))
            return context.get_dummy_value()

        return types.none(table, rows, out), emit

    def add_rows(table: Floats, rows: Rows, out: OutFloats) -> None:
        add_in_lanes(table, rows, out)

    return named_subroutine(add_rows, __name__, f"add_rows_{width}")


ADD_ROWS = {width: _row_adder(width) for width in (1, 2, 4, 8, 12, 16, 20, 24, 28, 32)}
# Pickling and `warm_up` find a kernel by its name.
add_rows_1, add_rows_2, add_rows_4, add_rows_8, add_rows_12, *_wider = ADD_ROWS.values()
add_rows_16, add_rows_20, add_rows_24, add_rows_28, add_rows_32 = _wider


@intrinsic
def _add_products(typing_context: Typing, table: Type, rows: Type, out: Type) -> Typed:
    pair, vector = ir.VectorType(F64, 2), ir.VectorType(F64, 4)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        source = data_pointer(context, builder, table, values[0])
        target = data_pointer(context, builder, out, values[2])
        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(5)]
        for numbers in _in_steps(builder, context, rows, values[1], 4):
            pairs = [load(builder, source, builder.shl(row, I64(1)), pair) for row in numbers]
            pairs += [pair(None)] * (4 - len(pairs))
            low, high = [pick_lanes(builder, pairs[i], pairs[i + 1], [0, 1, 2, 3]) for i in (0, 2)]
            x, y = (pick_lanes(builder, low, high, [i, i + 4, i + 2, i + 6]) for i in (0, 1))
            terms = x, y, builder.fmul(x, x), builder.fmul(x, y), builder.fmul(y, y)
            for total, term in zip(sums, terms, strict=True):
                _accumulate(builder, total, term)
        for at, total in enumerate(sums):
            _add_to(builder, target, at, add_lanes(builder, builder.load(total)))
        return context.get_dummy_value()

    return types.none(table, rows, out), emit


@subroutine
def add_products(table: Floats, rows: Rows, out: OutFloats) -> None:
    """Add x, y, xx, xy and yy from a table of only x and y, which stays in a smaller cache."""
    _add_products(table, rows, out)
