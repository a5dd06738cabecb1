"""The ordinary bootstrap of many rows, sorted so that counting them stays in cache."""

from collections.abc import Sequence

import numpy as np

from .._draws.design import Design
from .._draws.units import Units
from .._kernels.draws.tiled import draw_tiled
from .._support.typing import Array
from .terms.counting import Counted
from .terms.reducing import dense_ranks

FEWEST_TILED_ROWS = 1 << 15


def _stable_order(x: Array) -> Array:
    """Sort with ties in their own order, whatever the CPU, and sooner than a merge sort."""
    return Units(dense_ranks(x)[0]).members


class Tiles:
    """Columns in the order of their first term's cells, and a design that draws them by tiles."""

    def __init__(
        self, design: Design, columns: list[Array], groups: Sequence[int], terms: Sequence[Counted]
    ) -> None:
        assert design.sizes is not None
        self._design, self._orders = design, list(map(np.arange, design.sizes))
        leading = [c for term in terms for c in (term.columns[term.sorted_by], *term.columns)]
        for group, c in {groups[c]: c for c in reversed(leading)}.items():
            self._orders[group] = _stable_order(columns[c][0])
        self.columns = [x.take(self._orders[g], 1) for x, g in zip(columns, groups, strict=True)]
        draw = design.draw._replace(kernel=draw_tiled, ints=np.array(design.sizes, np.int64))
        self.resampler = Design(design.sources, design.groups, design.sizes, draw)

    def resample(self, b: int) -> list[Array]:
        """Return a batch of one resample: replicate b's rows, in random order."""
        draw, sources, groups = self.resampler.draw, self._design.sources, self._design.groups
        drawn, rng = (
            np.empty((1, draw.rows), np.int64),
            np.random.default_rng([draw.key % 2**64, b]),
        )
        pieces = np.split(drawn[0], draw.store(b, b + 1, 1, drawn)[0])
        rows = [
            order[rng.permutation(own)] for order, own in zip(self._orders, pieces, strict=False)
        ]
        return [x.take(rows[group], 1)[None] for x, group in zip(sources, groups, strict=True)]
