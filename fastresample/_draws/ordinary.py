"""The ordinary bootstrap."""

import functools
from collections.abc import Sequence

import numpy as np

from .._kernels.draws.uniform import PACK_ROWS, draw_uniform
from .._kernels.random.indices import SLACK
from .._support.typing import Array
from .design import Design, Draw, OtherSums
from .shortcuts.counted import counted_sums
from .shortcuts.pools import pooled_sums
from .shortcuts.repeats import FEWEST_FOR_REPEATS


def uniform_draw(key: int, sizes: Sequence[int], spans: Sequence[int]) -> Draw:
    """Return the draw of ``sizes`` rows from ``spans`` rows, for each group."""
    ints = np.array([n for pair in zip(sizes, spans, strict=True) for n in pair], np.int64)
    rows = sum(sizes)
    cost = 50 * len(sizes) + 0.15 * rows
    return Draw(draw_uniform, key, ints, len(sizes), rows, rows + PACK_ROWS + SLACK, cost)


def _other_sums(key: int, tables: list[Array]) -> OtherSums | None:
    return counted_sums(key, tables) or pooled_sums(key, None, tables)


def ordinary_design(
    sources: tuple[Array, ...], groups: tuple[int, ...], sizes: tuple[int, ...], key: int
) -> Design:
    """Return the design that draws ``sizes`` rows with replacement for each group."""
    spans = tuple([sources[groups.index(group)].shape[1] for group in range(len(sizes))])
    draw, ordinary = uniform_draw(key, sizes, spans), spans == sizes
    may_pay = ordinary and max(sizes) >= FEWEST_FOR_REPEATS
    shortcut = functools.partial(_other_sums, key) if may_pay else None
    return Design(sources, groups, sizes, draw, None, shortcut, ordinary)
