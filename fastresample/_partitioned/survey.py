"""The first reading of the pieces: their sizes, their labels, and examples of their rows."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from .._input.frames import Table
from .._support.typing import Array
from .examples import telling
from .pieces import Piece
from .rows import Rows, joined_levels, labels_of, stacked
from .scheduling import Scheduler


class Survey(NamedTuple):
    """What some pieces hold."""

    # The rows that `nan_policy` keeps of each piece.
    sizes: list[int]
    # A table for each sample, by group. A group without rows has none.
    examples: dict[int, list[Table]]
    # The sorted labels of `by`.
    levels: Array | None = None


def _of_rows(nan_policy: str, with_levels: bool, given: Rows) -> Survey:
    rows = given.under(nan_policy)
    examples = {rows.group: telling(rows.tables, with_levels)} if rows.size else {}
    if given.by is None or not given.size:
        return Survey([rows.size], examples)
    # A label whose rows are all omitted still has its place in the results.
    levels = labels_of("by", given.by, gaps=rows.size < given.size).levels
    return Survey([rows.size], examples, levels if len(levels) else None)


def _merged(with_levels: bool, *parts: Survey) -> Survey:
    examples = {}
    for group in {group for part in parts for group in part.examples}:
        own = [part.examples[group] for part in parts if group in part.examples]
        examples[group] = telling(list(map(stacked, zip(*own, strict=True))), with_levels)
    levels = [part.levels for part in parts if part.levels is not None]
    return Survey(
        list(itertools.chain.from_iterable(part.sizes for part in parts)),
        examples,
        joined_levels(levels).levels if levels else None,
    )


def survey(
    pieces: Sequence[Piece], nan_policy: str, with_levels: bool, scheduler: Scheduler
) -> Survey:
    """Read all pieces. ``with_levels`` is for a statistic whose plan may depend on labels."""
    if not pieces:
        return Survey([], {})
    tasks = [piece.task(functools.partial(_of_rows, nan_policy, with_levels)) for piece in pieces]
    found: Survey = scheduler.compute(
        scheduler.tree(functools.partial(_merged, with_levels), tasks, 16)
    )
    return found
