"""Draws of the double bootstrap: resamples of resamples."""

import numpy as np

from ..compiler.compile import Kernel
from ..compiler.types import Ints, OutInts, OutRows
from .rows import draw_stratified
from .uniform import draw_uniform, named_subroutine


def _nested(pick: Kernel[..., None]) -> Kernel[..., None]:
    def draw(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
        """``ints``: inner resamples to an outer one; their key; ``pick``'s capacity; its ints.

        ``pick`` must draw as many rows as it draws from, and leave each position in its stratum.
        """
        outer, own = rows[ints[2] :], ints[3:]
        pick(ints[1], b % ints[0], own, rows, ends)
        pick(key, b // ints[0], own, outer, ends)
        begin = 0
        for end in ends:
            source = outer[begin:]
            for i in range(np.uint64(begin), np.uint64(end)):
                rows[i] = source[rows[i]]
            begin = end

    return named_subroutine(draw, __name__, f"{pick.function.__name__}_nested")


draw_uniform_nested = _nested(draw_uniform)
draw_stratified_nested = _nested(draw_stratified)

NESTED = {draw_uniform: draw_uniform_nested, draw_stratified: draw_stratified_nested}
