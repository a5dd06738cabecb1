"""Replicates as arrays of values, for statistics that kernels do not compute from rows."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._support.typing import Array
from .design import BATCH_NUMBERS, Design, Resampler, Simulation
from .weighting import Weighting, cannot_weigh

_FEWEST_SLICES_BY_ROW = 16


class Batches(NamedTuple):
    """A resampler's replicates as values, a bounded batch at a time."""

    iterate: Callable[[int, int, int], Iterator[list[Array]]]
    numbers: int
    cost: float
    grain: int


def _gather_by_row(design: Design, sizes: Sequence[int]) -> Callable[[Array], list[Array]]:
    """Return a `Design.gatherer` for consecutive replicates, whose slices vary fastest in memory.

    NumPy reduces a short axis far sooner where it is not the contiguous one.
    """
    tables = [np.ascontiguousarray(source.T) for source in design.sources]
    edges = np.cumsum([0, *sizes])

    def gather(replicates: Array) -> list[Array]:
        rows = np.empty((len(replicates), design.draw.rows), np.int64)
        design.draw.store(replicates[0], replicates[-1] + 1, 1, rows)
        return [
            table.take(rows[:, edges[group] : edges[group + 1]], axis=0).swapaxes(1, 2)
            for table, group in zip(tables, design.groups, strict=True)
        ]

    return gather


def batches_of(
    resampler: Resampler, numbers: int = BATCH_NUMBERS, most: int | None = None
) -> Batches:
    """Cut replicates into batches of about ``numbers`` values, and at most ``most`` replicates."""
    if isinstance(resampler, Weighting):
        raise cannot_weigh("This statistic")
    if isinstance(resampler, Simulation):
        generate, block = resampler.generate, resampler.block

        def simulated(start: int, stop: int, threads: int) -> Iterator[list[Array]]:
            for edge in range(start - start % block, stop, block):
                batch = generate(max(start, edge), min(stop, edge + block), threads)
                for low in range(0, len(batch[0]), most or block):
                    yield [x[low : low + (most or block)] for x in batch]

        return Batches(simulated, resampler.numbers, resampler.cost, block)

    sizes = resampler.sizes
    wide = sizes and len(resampler.sources[0]) > max(*sizes, _FEWEST_SLICES_BY_ROW)
    gather = _gather_by_row(resampler, sizes) if sizes and wide else resampler.gatherer()
    if sizes is None:
        each, step = sum(source.size for source in resampler.sources), 1
    else:
        each = len(resampler.sources[0]) * sum(sizes[g] for g in resampler.groups)
        step = max(1, min(numbers // each, most or numbers))

    def gathered(start: int, stop: int, threads: int) -> Iterator[list[Array]]:
        for low in range(start, stop, step):
            yield gather(np.arange(low, min(stop, low + step)))

    return Batches(gathered, each, resampler.draw.cost + 0.5 * each, 1)
