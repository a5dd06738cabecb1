"""The form of a draw, and the ordinary bootstrap's.

A draw is ``draw(key, b, ints, rows, ends)``. It writes the rows that replicate ``b`` takes, one
group after another, and where each group ends. ``ints`` are its own parameters, and ``rows`` may
be longer than that, as scratch space.
"""

from collections.abc import Callable

from ..compiler.compile import Kernel, subroutine
from ..compiler.pointers import caller
from ..compiler.types import Ints, OutInts, OutRows
from ..random.indices import fill_indices

call_draw = caller(int, int, Ints, OutRows, OutInts)
# Consecutive small resamples share a fill of up to this many indices, and so the cost of its seed.
PACK_ROWS = 384


@subroutine
def draw_uniform(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
    """Draw with replacement. ``ints`` holds (rows to draw, rows to draw from) for each group.

    It takes `PACK_ROWS` and `SLACK` of scratch space.
    """
    end = 0
    for group in range(len(ends)):
        count, span, own = ints[2 * group], ints[2 * group + 1], rows[end:]
        pack, place = divmod(b, max(1, PACK_ROWS // count))
        fill_indices(key, pack, group, span, (place + 1) * count, own)
        if place:
            taken = own[place * count :]
            for i in range(count):
                own[i] = taken[i]
        end += count
        ends[group] = end


@subroutine
def part_of(ends: Ints, group: int) -> slice:
    """Return where a draw wrote one group's rows."""
    return slice(ends[group - 1] if group else 0, ends[group])


def named_subroutine(function: Callable[..., None], module: str, name: str) -> Kernel[..., None]:
    """Compile a factory's product under its own name, which caching and pickling go by."""
    function.__module__, function.__name__, function.__qualname__ = module, name, name
    return subroutine(function)


def each_group(function: Callable[..., int]) -> Kernel[..., None]:
    """Make a draw from ``function(key, b, group, ints, rows)``, which returns a count of rows.

    The draw's ``ints`` begin with the bounds of each group's own.
    """
    name = function.__name__
    function.__qualname__ = f"{name}_group"
    draw_group = subroutine(function)

    def draw(key: int, b: int, ints: Ints, rows: OutRows, ends: OutInts) -> None:
        end = 0
        for group in range(len(ends)):
            end += draw_group(key, b, group, ints[ints[group] : ints[group + 1]], rows[end:])
            ends[group] = end

    return named_subroutine(draw, function.__module__, name)
