"""The draw of many groups of one size, which lie end to end, each under a key of its own."""

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.types import Ints, OutInts, OutRows
from .uniform import draw_uniform


@subroutine
def draw_of_member(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Draw replicate ``first + b % count`` of member ``b // count``.

    ``ints``: first; count; those of `draw_uniform`; each member's key.
    """
    member, own = b // ints[1], ints[2 : 2 + 2 * len(ends)]
    draw_uniform(ints[2 + len(own) + member], ints[0] + b % ints[1], own, rows, ends)
    begin = 0
    for group in range(len(ends)):
        offset, drawn = np.uint32(member * own[2 * group + 1]), rows[begin : ends[group]]
        for i in range(len(drawn)):
            drawn[i] += offset
        begin = ends[group]
