"""The design that resamples within strata."""

import functools
from collections.abc import Sequence

import numpy as np

from .._kernels.draws.rows import draw_stratified
from .._kernels.random.indices import SLACK
from .._support.typing import Array
from .design import DeferredDraw, Design, Draw, ints_by_group, join_ints
from .shortcuts.pools import pooled_sums, stratum_sums
from .sums import UNTILED_ROWS
from .units import Units

# A stratum with its own random stream costs about as much as this many rows without.
_ROWS_PER_STREAM = 32


def _one_by_one(strata: Sequence[Units]) -> Array:
    firsts = np.cumsum([0, *[len(own.sizes) for own in strata]])
    return ints_by_group(
        [
            join_ints(-len(own.sizes), first, own.sizes, own.members)
            for own, first in zip(strata, firsts, strict=False)
        ]
    )


def stratified_design(
    sources: tuple[Array, ...], groups: tuple[int, ...], codes: Sequence[Array], key: int
) -> Design:
    """Return the design in which each position draws from its stratum, given for each group."""
    strata, sizes = list(map(Units, codes)), tuple(map(len, codes))
    rows, count = sum(sizes), sum([len(own.sizes) for own in strata])
    if rows < _ROWS_PER_STREAM * count:
        own = [join_ints(s.sizes[s.codes], s.starts[s.codes], s.members) for s in strata]
        ints = ints_by_group(own)
        draw = Draw(draw_stratified, key, ints, len(sizes), rows, rows + SLACK, 80 + 1.5 * rows)
        return Design(sources, groups, sizes, draw)
    listing, cost = functools.partial(_one_by_one, strata), 50 * count + rows
    draw = DeferredDraw.of(draw_stratified, key, listing, len(sizes), rows, 2 * rows + SLACK, cost)
    same = functools.partial(stratum_sums, key, strata)
    other = functools.partial(pooled_sums, key, strata) if max(sizes) > UNTILED_ROWS else None
    return Design(sources, groups, sizes, draw, same, other)
