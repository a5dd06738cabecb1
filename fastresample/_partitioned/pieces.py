"""Cuts samples and their labels, however each is partitioned, into pieces of the same rows."""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from dask.delayed import Delayed, delayed

from .._input.frames import Table
from .._input.samples import list_samples
from .._schemes.poisson import is_dask
from .rows import Rows, rows_between
from .scheduling import Scheduler

# A Dask array, Series or DataFrame, or a table in memory. They share no protocol.
Collection: TypeAlias = Any

# A bare matrix is a sequence of samples. With more, its rows were surely meant as observations.
_MOST_SAMPLES = 64


def list_collections(data: Collection, axis: int) -> list[Collection]:
    """Return the samples, with their observations on the first axis."""
    if is_dask(data):
        if hasattr(data, "chunks") and data.ndim > 1 and not data.shape[0] <= _MOST_SAMPLES:
            raise ValueError(
                f"`data` is a sequence of samples, and this array has {data.shape[0]} of them. "
                "For one sample of rows, pass (data,)."
            )
        given = list(data) if hasattr(data, "chunks") and data.ndim > 1 else [data]
    else:
        partly = isinstance(data, tuple | list) and any(map(is_dask, data[:_MOST_SAMPLES]))
        given = list(data if partly else list_samples(data))
    given = [np.asarray(x) if isinstance(x, list | tuple | range) else x for x in given]
    dimensions = max([getattr(x, "ndim", 1) for x in given])
    if not -dimensions <= axis < dimensions:
        raise np.exceptions.AxisError(
            f"`axis` is {axis}, but `data` has {dimensions} dimension(s). Pass the axis that "
            "runs over observations."
        )
    if axis % dimensions == 0:
        return given
    if any(hasattr(x, "columns") for x in given):
        raise ValueError("`axis` must be 0 for a DataFrame, whose rows are the observations.")
    arrays = [x.values if hasattr(x, "iloc") or hasattr(x, "divisions") else x for x in given]
    return [np.moveaxis(x[(None,) * (dimensions - x.ndim)], axis, 0) for x in arrays]


def _packed(*tables: Table) -> Table:
    import pandas as pd

    return pd.Series([tables], dtype=object)


def _are_aligned(first: Collection, second: Collection) -> bool:
    """Tell whether two Dask frames or Series are columns of the same partitions."""
    if not (hasattr(first, "divisions") and hasattr(second, "divisions")):
        return False
    try:
        from dask.dataframe.dask_expr._expr import are_co_aligned
    except ImportError:
        return bool(first.divisions == second.divisions)
    return bool(first.npartitions == second.npartitions and are_co_aligned(first.expr, second.expr))


class _Source:
    """Collections that are read together, block by block."""

    def __init__(self, name: str, collections: Sequence[Collection]) -> None:
        first = collections[0]
        self.packed = len(collections) > 1
        self.lengths: list[int] | None = None
        if not is_dask(first):
            self.blocks, self.lengths = [first], [len(first)]
        elif not getattr(first, "ndim", 0):
            raise TypeError(
                f"`{name}` must be a Dask array, Series or DataFrame, not {first!r:.80}."
            )
        elif hasattr(first, "chunks"):
            whole = first.rechunk(dict.fromkeys(range(1, first.ndim), -1))
            self.blocks = whole.to_delayed().ravel().tolist()
            self.lengths = None if math.isnan(first.shape[0]) else list(first.chunks[0])
        elif self.packed:
            # Apart, Dask would read each in partitions of its own, and repeat a shuffle in
            # another order.
            options = dict.fromkeys(("align_dataframes", "enforce_metadata"), False)
            joined = first.map_partitions(
                _packed, *collections[1:], meta=(None, object), transform_divisions=False, **options
            )
            self.blocks = joined.to_delayed()
        else:
            self.blocks = first.to_delayed()


class _Cut(NamedTuple):
    """Where a piece finds one of its tables."""

    # Which of its blocks, and the place in that if it is packed.
    block: int
    place: int | None
    # The rows, and how many the block must have. None: all that it has.
    span: tuple[int, int, int] | None = None

    def of(self, blocks: Sequence[Table]) -> Table:
        """Return the table."""
        block = blocks[self.block]
        table = block if self.place is None else block.iloc[0][self.place]
        if self.span is None:
            return table
        if len(table) != self.span[2]:
            raise changed_size(self.span[2], len(table))
        return rows_between(table, *self.span[:2])


def changed_size(expected: int, found: int) -> ValueError:
    """Return the error for a partition that is not what it was said or seen to be."""
    return ValueError(
        f"A partition of `data` has {found:,} rows where {expected:,} were expected, so it has "
        "changed since it was last read, or its chunk sizes are wrong. Store or `persist` it."
    )


def _length(cuts: Sequence[_Cut], block: Table) -> int:
    return len(cuts[0].of([block]))


def _apply(
    function: Callable[[Rows], object], group: int, cuts: Sequence[_Cut | None], *blocks: Table
) -> object:
    *tables, by, units = (cut and cut.of(blocks) for cut in cuts)
    return function(Rows(group, [table for table in tables if table is not None], by, units))


class Piece(NamedTuple):
    """Consecutive rows of one group of samples, not yet read."""

    group: int
    # For each of its samples, then `by` and `units`.
    cuts: Sequence[_Cut | None]
    blocks: Sequence[Delayed]
    length: int | None

    def task(self, function: Callable[[Rows], object]) -> Delayed:
        """Return the task that reads the rows and passes them to a function."""
        call = functools.partial(_apply, function, self.group, self.cuts)
        return delayed(call, name="resample", pure=False)(*self.blocks)


class _Input(NamedTuple):
    source: _Source
    place: int | None


def _inputs(named: Sequence[tuple[str, Collection]]) -> list[_Input | None]:
    """Put each collection with those that have the same partitions."""
    found: list[_Input | None] = [None] * len(named)
    for i, (name, first) in enumerate(named):
        if first is not None and found[i] is None:
            later = range(i + 1, len(named))
            own = [i, *(j for j in later if not found[j] and _are_aligned(first, named[j][1]))]
            source = _Source(name, [named[j][1] for j in own])
            for place, j in enumerate(own):
                found[j] = _Input(source, place if source.packed else None)
    return found


def _measure(inputs: Sequence[_Input], scheduler: Scheduler) -> None:
    unknown = {own.source: own.place for own in inputs if own.source.lengths is None}
    tasks = [
        [delayed(functools.partial(_length, [_Cut(0, place)]))(b) for b in source.blocks]
        for source, place in unknown.items()
    ]
    for source, lengths in zip(unknown, scheduler.compute(tasks) if tasks else (), strict=True):
        source.lengths = lengths


def _rows_in(own: _Input) -> int:
    return sum(own.source.lengths or ())


def _cut(group: int, inputs: Sequence[_Input | None], offsets: Sequence[int]) -> list[Piece]:
    """Cut at every input's block edges. An input's rows begin at its offset."""
    assert inputs[0] is not None
    size = _rows_in(inputs[0])
    edges = [
        own and list(itertools.accumulate(own.source.lengths or (), initial=-offset))
        for own, offset in zip(inputs, offsets, strict=True)
    ]
    common = sorted({edge for own in edges for edge in own or () if 0 <= edge <= size})
    pieces = []
    for low, high in itertools.pairwise(sorted({0, *common, size})):
        cuts: list[_Cut | None] = []
        blocks: list[Delayed] = []
        for own, ends in zip(inputs, edges, strict=True):
            if own is None or ends is None:
                cuts.append(None)
                continue
            number = bisect.bisect(ends, low) - 1
            block, first = own.source.blocks[number], ends[number]
            span = low - first, high - first, ends[number + 1] - first
            lazy = isinstance(block, Delayed)
            cuts.append(_Cut(len(blocks), own.place, span if lazy else None))
            blocks.append(
                block if lazy else delayed(rows_between(block, *span[:2]), traverse=False)
            )
        pieces.append(Piece(group, cuts, blocks, high - low))
    return pieces


def _check_lengths(groups: Sequence[Sequence[_Input]], labels: Sequence[_Input | None]) -> None:
    sizes = [list(map(_rows_in, own)) for own in groups]
    if len(set(sizes[0])) > 1:
        raise ValueError(
            f"The samples in `data` are paired, so they need the same length, not {sizes[0]}."
        )
    total = sum([own[0] for own in sizes])
    hint = ", samples in order. If the samples are columns of the same rows, pair them"
    for name, own in zip(("by", "units"), labels, strict=True):
        if own is not None and _rows_in(own) != total:
            raise ValueError(
                f"`{name}` has length {_rows_in(own)}, but there are {total} observations. "
                f"Give one for each{hint if len(groups) > 1 else ''}."
            )


def pieces_of(
    samples: Sequence[Collection],
    paired: bool,
    by: Collection,
    units: Collection,
    scheduler: Scheduler,
) -> list[Piece]:
    """Return the pieces in the order of their rows. Lengths are read only if cutting needs them."""
    named = [*(("data", x) for x in samples), ("by", by), ("units", units)]
    together = paired or len(samples) == 1
    inputs = _inputs(named) if together else [_inputs([own])[0] for own in named]
    labels, tables = inputs[-2:], [own for own in inputs[:-2] if own is not None]
    groups = [tables] if together else [[own] for own in tables]
    sources = [{own.source for own in [*group, *labels] if own} for group in groups]
    if max(map(len, sources)) > 1:
        _measure([own for own in inputs if own], scheduler)
        _check_lengths(groups, labels)
    pieces, offset = [], 0
    for number, group in enumerate(groups):
        source = group[0].source
        if source.lengths is None:
            cuts = [own and _Cut(0, own.place) for own in [*group, *labels]]
            pieces += [Piece(number, cuts, [block], None) for block in source.blocks]
        else:
            pieces += _cut(number, [*group, *labels], [*[0] * len(group), offset, offset])
            offset += _rows_in(group[0])
    return pieces
