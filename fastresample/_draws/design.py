"""How replicates come about: as rows drawn from the data, as new values, or by `weighting`."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._engine.job import Job
from .._engine.launch import launch
from .._kernels.compiler.compile import Kernel
from .._kernels.draws.gather import gather_drawn_rows, store_drawn_rows
from .._kernels.draws.rows import draw_consecutive
from .._support.lazy import lazy
from .._support.typing import Array
from .weighting import Weighting

# Takes a table (rows, columns) for each group, and gives the job of their column sums, as
# (replicates, groups, columns or more), or None if it cannot help.
SumShortcut: TypeAlias = Callable[[list[Array]], Job | None]

# Values in a batch that stays in cache.
BATCH_NUMBERS = 1 << 16
_MOST_IN_BLOCK = 1 << 10


class Draw(NamedTuple):
    """A draw kernel and its parameters: see `_kernels.draws.uniform`."""

    kernel: Kernel[..., None]
    key: int
    ints: Array
    groups: int
    # The most rows that it writes, and that with its scratch space.
    rows: int
    capacity: int
    # Nanoseconds for one replicate.
    cost: float

    @property
    def arguments(self) -> tuple[int, int, Array, int]:
        """What kernels take to call it."""
        return self.kernel.address, self.key, self.ints, self.capacity

    def store(self, start: int, stop: int, threads: int, out: Array) -> Array:
        """Write these replicates' rows to ``out``, and return their groups' ends."""
        ends = np.empty((stop - start, self.groups), np.int64)
        launch(store_drawn_rows, start, stop, threads, *self.arguments, ends, out)
        return ends


class DeferredDraw(Draw):
    """A draw whose ``ints`` are long, and made at first use: sums alone never need them."""

    @classmethod
    def of(
        cls,
        kernel: Kernel[..., None],
        key: int,
        make: Callable[[], Array],
        groups: int,
        rows: int,
        capacity: int,
        cost: float,
    ) -> Draw:
        """Return the draw that has ``make`` in the place of its ints."""
        return cls._make((kernel, key, make, groups, rows, capacity, cost))

    @lazy
    def ints(self) -> Array:
        """What is in that place, or what it makes. `_replace` may have put an array there."""
        held: Array | Callable[[], Array] = self[2]
        return held() if callable(held) else held


class OtherSums(NamedTuple):
    """Sums of other rows than a design's draw takes, with the same distribution."""

    job: Job
    # Makes the draw of those rows, in random order.
    draw: Callable[[], Draw]


def join_ints(*pieces: ArrayLike) -> Array:
    """Lay integers and arrays of them end to end."""
    return np.concatenate([np.asarray(piece, np.int64).ravel() for piece in pieces])


def ints_by_group(own: Sequence[Array]) -> Array:
    """Lay out each group's parameters for `_kernels.draws.uniform.each_group`."""
    return join_ints(np.cumsum([len(own) + 1, *map(len, own)]), *own)


class Design(NamedTuple):
    """Replicates made of drawn rows."""

    # For each argument of the statistic: the values (slices, rows), and the group that picks them.
    sources: tuple[Array, ...]
    groups: tuple[int, ...]
    # The rows in each group, or None if that varies.
    sizes: tuple[int, ...] | None
    draw: Draw
    # Sums of the very rows that `draw` takes.
    same_sums: SumShortcut | None = None
    # Quicker still, but only where no other term needs the rows.
    other_sums: Callable[[list[Array]], OtherSums | None] | None = None
    # Whether each group is an ordinary resample of its source, so that a term may draw its own.
    ordinary: bool = False
    # The group from which replicate b leaves out row b.
    leaves_out: int | None = None
    # The group from which replicate b leaves out unit b, and each of its rows' unit.
    leaves_out_units: tuple[int, Array] | None = None

    def without_other_rows(self) -> "Design":
        """Return the design whose replicate b is the same rows for every statistic."""
        return self._replace(other_sums=None, ordinary=False)

    def gatherer(self) -> Callable[[Array], list[Array]]:
        """Return a function from replicate numbers to new ``(replicates, slices, n)`` arrays.

        Where sizes vary, it takes one replicate at a time.
        """
        sources, offsets = join_sources(self.sources)
        draw, groups, sizes, slices = self.draw, self.groups, self.sizes, len(sources)
        room = [draw.rows if sizes is None else sizes[group] for group in groups]
        starts = np.cumsum([0, *room]) * slices
        single = np.array([groups, offsets, starts[:-1]], np.int64).T.copy()

        def gather(replicates: Array) -> list[Array]:
            count = len(replicates)
            out, ends = np.empty(count * starts[-1]), np.empty((count, draw.groups), np.int64)
            layout = single if count == 1 else single * (1, 1, count)
            gather_drawn_rows(replicates, *draw.arguments, sources, layout, ends, out)
            n = sizes or [b - a for a, b in itertools.pairwise([0, *ends[0].tolist()])]
            return [
                out[at : at + count * slices * n[group]].reshape(count, slices, -1)
                for group, _, at in layout.tolist()
            ]

        return gather


def batch_design(batch: Sequence[Array]) -> Design:
    """Return the design whose replicates are those in ``(replicates, slices, n)`` arrays."""
    sources = tuple(np.ascontiguousarray(x.swapaxes(0, 1)).reshape(x.shape[1], -1) for x in batch)
    sizes = tuple(x.shape[2] for x in batch)
    ints, rows = ints_by_group([np.array([n]) for n in sizes]), sum(sizes)
    draw = Draw(draw_consecutive, 0, ints, len(sizes), rows, rows, 0.1 * rows)
    return Design(sources, tuple(range(len(sizes))), sizes, draw)


def join_sources(sources: Sequence[Array]) -> tuple[Array, list[int]]:
    """Return the sources side by side, each distinct one once, and where each begins."""
    distinct = {id(source): source for source in sources}
    if len(distinct) == 1:
        return sources[0], [0] * len(sources)
    starts, at = {}, 0
    for name, source in distinct.items():
        starts[name], at = at, at + source.shape[1]
    return np.concatenate(list(distinct.values()), axis=1), [starts[id(s)] for s in sources]


def replicates_in_block(numbers: int, most: int) -> int:
    """Return how many replicates of this many values fill a batch: a power of two."""
    return min(most, 1 << max(0, (BATCH_NUMBERS // numbers).bit_length() - 1))


class Simulation(NamedTuple):
    """Replicates made of new values."""

    # (start, stop, threads) to a new (replicates, slices, n) array for each argument.
    generate: Callable[[int, int, int], list[Array]]
    # Values in one replicate, and the nanoseconds that they take.
    numbers: int
    cost: float
    # It is asked for ranges that lie within multiples of this.
    block: int

    @classmethod
    def of(
        cls, generate: Callable[[int, int, int], list[Array]], numbers: int, cost: float
    ) -> Self:
        """Return a simulation with cache-sized blocks, at a ``cost`` for each value."""
        return cls(generate, numbers, cost * numbers, replicates_in_block(numbers, _MOST_IN_BLOCK))


Resampler: TypeAlias = Design | Simulation | Weighting
