"""Runs a statistic down each of its branches, and merges them."""

import functools
import operator
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._support.typing import Array
from .arguments import read_result
from .core.arrays import Traced
from .core.elementwise import all_of, apply, as_array, where
from .core.graph import BOOL, Path, Untraceable, graph, refuse
from .core.reductions import total
from .core.rounding import Errors
from .planning import Blueprint, blueprint_of, replayed_numbers

# Runs beyond the first, and the steps after which none is begun.
_MOST_DETOURS, _DETOUR_NODES = 12, 3000


class Branch(NamedTuple):
    """One way through the function."""

    path: Path
    outputs: Array
    labels: object

    @property
    def conditions(self) -> list[int]:
        """The nodes that are true of the resamples that it serves."""
        taken = [i if way else (~Traced.of(i)).node for i, way in self.path.decisions.items()]
        return taken + self.path.requirements


def _run(call: Callable[[], object], forced: Sequence[bool]) -> Branch:
    path = graph().path = Path(forced)
    outputs, labels = read_result(call())
    if path.loops != path.gathered:
        refuse("loops over the observations, and keeps more than a list of results")
    return Branch(path, outputs, labels)


def _detour(call: Callable[[], object], forced: Sequence[bool], main: Branch) -> Branch | None:
    """Return another branch, unless it cannot be traced or would slow every resample down."""
    record = graph()
    try:
        branch = _run(call, forced)
        first = record.nodes[int(branch.outputs.flat[0])]
        if not branch.outputs.ndim and first.kind == "constant" and np.isnan(first.function):
            # The whole resample is undefined.
            return branch._replace(outputs=np.broadcast_to(branch.outputs, main.outputs.shape))
    except (Untraceable, Exception):
        return None
    if branch.outputs.shape != main.outputs.shape or branch.labels != main.labels:
        return None
    old, new = (replayed_numbers(record, [*b.outputs.flat, *b.conditions]) for b in (main, branch))
    return None if new and not old else branch


class Traces(NamedTuple):
    """The branches that were traced, first that of the data, and whether they are all."""

    branches: list[Branch]
    complete: bool


def explore(call: Callable[[], object], most_detours: int = _MOST_DETOURS) -> Traces:
    """Trace the branch that the data take, and then those a few decisions away."""
    branches, complete, pending = [_run(call, ())], True, deque[list[bool]]()

    def add_detours(path: Path) -> None:
        ways = list(path.decisions.values())
        pending.extend([*ways[:k], not ways[k]] for k in range(len(path.forced), len(ways)))

    add_detours(branches[0].path)
    for _ in range(most_detours):
        if not pending or len(graph().nodes) > _DETOUR_NODES:
            break
        if (branch := _detour(call, pending.popleft(), branches[0])) is None:
            complete = False
        else:
            branches.append(branch)
            add_detours(branch.path)
    return Traces(branches, complete and not pending)


class Merged(NamedTuple):
    """The nodes of a statistic's values, and of whether a resample must be handed over."""

    outputs: Array
    doubtful: int | None

    def blueprint(self) -> Blueprint:
        """Return the plan for resamples of the data's own rows."""
        outputs = self.outputs.ravel().tolist()
        return blueprint_of(graph(), outputs, self.doubtful, not self.outputs.ndim)

    def guarded(self) -> "Merged":
        """Return this for any rows, where what the trace took for granted may be false."""
        broken = [total(~Traced.of(i, Errors.any_rows())) > 0 for i in graph().assumptions]
        unsure = functools.reduce(operator.or_, broken)
        outputs = where(unsure, np.nan, Traced(self.outputs, np.dtype(float))).cells
        return Merged(
            outputs, (unsure if self.doubtful is None else unsure | Traced.of(self.doubtful)).node
        )


def merge(traces: Traces) -> Merged:
    """Choose among the branches' values for each resample."""
    branches, complete = traces
    complete = complete and not any(branch.path.requirements for branch in branches)
    errors, found, sure, doubted = Errors(graph()), as_array(np.nan), as_array(False), False
    for place, branch in enumerate(branches):
        conditions, values = branch.conditions, Traced(branch.outputs, np.dtype(float))
        reached = all_of(conditions)
        found = values if complete and not place else where(reached, values, found)
        doubts = branch.path.doubts + errors.doubts(branch.outputs.ravel().tolist(), conditions)
        if doubts:
            unsure = functools.reduce(operator.or_, map(Traced.of, dict.fromkeys(doubts)))
            reached, doubted = ~unsure if not conditions else reached & ~unsure, True
        sure = sure | reached if place else reached
    needs_exit = doubted or not complete
    return Merged(found.cells, apply(np.logical_not, sure, dtype=BOOL).node if needs_exit else None)
