"""Draws of whole clusters: another draw picks the units, and each brings all of its rows."""

from ..compiler.compile import Kernel
from ..compiler.types import Ints, OutInts, OutRows
from .nested import draw_uniform_nested
from .permutations import draw_arrangement, draw_shuffled, draw_swapped
from .shortcuts.counted import draw_counted
from .shortcuts.pooled import draw_pooled
from .uniform import draw_uniform, named_subroutine


def _over_units(pick: Kernel[..., None]) -> Kernel[..., None]:
    def draw(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
        """``ints``: room for rows; the count of ``pick``'s ints; those; each group's first unit.

        Then where each unit's rows are listed, counted from there, and the lists.
        """
        room, rest = ints[0], ints[2 + ints[1] :]
        units, lists = rows[room:], rest[len(ends) :]
        pick(key, b, ints[2 : 2 + ints[1]], units, ends)
        count = begin = 0
        for group in range(len(ends)):
            for unit in units[begin : ends[group]]:
                members = lists[lists[rest[group] + unit] : lists[rest[group] + unit + 1]]
                if count + len(members) > room:
                    raise OverflowError("A resample of clusters outgrew its buffer.")
                target = rows[count:]
                for i in range(len(members)):
                    target[i] = members[i]
                count += len(members)
            begin, ends[group] = ends[group], count

    return named_subroutine(draw, __name__, f"{pick.function.__name__}_units")


draw_uniform_units = _over_units(draw_uniform)
draw_shuffled_units = _over_units(draw_shuffled)
draw_arrangement_units = _over_units(draw_arrangement)
draw_swapped_units = _over_units(draw_swapped)
draw_counted_units = _over_units(draw_counted)
draw_pooled_units = _over_units(draw_pooled)
draw_uniform_nested_units = _over_units(draw_uniform_nested)

OVER_UNITS: dict[Kernel[..., None], Kernel[..., None]] = {
    draw_uniform: draw_uniform_units,
    draw_shuffled: draw_shuffled_units,
    draw_arrangement: draw_arrangement_units,
    draw_swapped: draw_swapped_units,
    draw_counted: draw_counted_units,
    draw_pooled: draw_pooled_units,
    draw_uniform_nested: draw_uniform_nested_units,
}
