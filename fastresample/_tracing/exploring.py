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
from .core.elementwise import all_of, apply, as_array, on_data, where
from .core.graph import BOOL, MoreTurns, Node, Path, Untraceable, graph, refuse
from .core.loops import require_every_way
from .core.operations import first_unless_greater, first_unless_less
from .core.reductions import total
from .core.rounding import Errors
from .planning import Blueprint, blueprint_of, replayed_numbers

# Runs beyond the first, and the steps after which none is begun.
_MOST_DETOURS, _MOST_STEPS = 12, 2000
# Detours of so few steps in all cost less than finding out whether they are needed.
_CHEAP_STEPS = 40
# A loop over rows may have four conditions.
_MOST_TURNS = 32
_MORE_THAN_A_LIST = "loops over the observations, and keeps more than a list of results"
_PROBES, _MOST_PROBED = 32, 5000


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


def _run_once(call: Callable[[], object], path: Path) -> Branch:
    graph().path = path
    outputs, labels = read_result(call())
    if path.loops != path.gathered:
        refuse(_MORE_THAN_A_LIST)
    if path.row_decisions:
        require_every_way()
    return Branch(path, outputs, labels)


def _run(call: Callable[[], object], forced: Sequence[bool], turns: int = 2) -> Branch:
    try:
        branch = _run_once(call, Path(forced, turns))
    except MoreTurns:
        if turns == _MOST_TURNS:
            raise
        return _run(call, forced, 2 * turns)
    if turns > 2:  # A counter, or a flag that the last turn set, comes out otherwise this time.
        again = _run_once(call, Path(forced, 2 * turns, flipped=True))
        if branch.path.decisions != again.path.decisions or (branch.outputs != again.outputs).any():
            refuse(_MORE_THAN_A_LIST)
    return branch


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


def _varying(conditions: list[int]) -> list[bool]:
    """Tell which conditions differ among the data and a few resamples of them."""
    record = graph()
    if max(x.size for x in record.data) > _MOST_PROBED:
        return [False] * len(conditions)
    rng, apart = np.random.default_rng(0), record.alignment != "together"
    rows = [rng.integers(x.shape[1], size=(_PROBES, x.shape[1])) for x in record.data]
    batch = [x[:, rows[i * apart]].swapaxes(0, 1) for i, x in enumerate(record.data)]
    program = record.program(conditions, record.is_sample)
    found = program(*[batch[record.nodes[i].function[0]] for i in program.inputs])
    return [bool((own != record.value(i)).any()) for i, own in zip(conditions, found, strict=True)]


def explore(call: Callable[[], object], rearranged: bool) -> Traces:
    """Trace the branch that the data take, and then those a few decisions away.

    Where running the function again is dear, only decisions that resamples are seen to reverse are
    followed. A test's resamples are ``rearranged`` in ways that cannot be foreseen here.
    """
    record = graph()
    branches, pending = [_run(call, ())], deque[list[bool]]()
    first = list(branches[0].path.decisions)
    settled = set[int]()
    if record.steps * len(first) > _CHEAP_STEPS and not (rearranged or record.mixes_slices):
        settled = {i for i, varies in zip(first, _varying(first), strict=True) if not varies}

    def add_detours(path: Path) -> bool:
        conditions, ways = list(path.decisions), list(path.decisions.values())
        turns = [k for k in range(len(path.forced), len(ways)) if conditions[k] not in settled]
        pending.extend([*ways[:k], not ways[k]] for k in turns)
        return len(turns) == len(ways) - len(path.forced)

    complete = add_detours(branches[0].path)
    for _ in range(_MOST_DETOURS):
        if not pending or record.steps > _MOST_STEPS:
            break
        branch = _detour(call, pending.popleft(), branches[0])
        complete &= branch is not None and add_detours(branch.path)
        branches += [] if branch is None else [branch]
    return Traces(branches, complete and not pending)


class Merged(NamedTuple):
    """The nodes of a statistic's values, and of whether a resample must be handed over."""

    outputs: Array
    doubtful: int | None

    def blueprint(self) -> Blueprint:
        """Return the plan for resamples of the data's own rows."""
        outputs = self.outputs.ravel().tolist()
        return blueprint_of(graph(), outputs, self.doubtful, not self.outputs.ndim)

    def _unless(self, conditions: list[Traced]) -> "Merged":
        unsure = functools.reduce(operator.or_, conditions)
        outputs = where(unsure, np.nan, Traced(self.outputs, np.dtype(float))).cells
        return Merged(
            outputs, (unsure if self.doubtful is None else unsure | Traced.of(self.doubtful)).node
        )

    def guarded(self) -> "Merged":
        """Return this for any rows, where what the trace took for granted may be false."""
        return self._unless(
            [total(~Traced.of(i, Errors.any_rows())) > 0 for i in graph().assumptions]
        )

    def count_thresholds(self) -> list[int]:
        """Return the steps that hold a number of rows against a constant other than zero."""
        record = graph()
        nodes, wanted = record.nodes, self.outputs.ravel().tolist()
        wanted += [] if self.doubtful is None else [self.doubtful]

        def is_count(node: Node) -> bool:
            return node.kind == "reduction" and node.exact and nodes[node.operands[0]].dtype == BOOL

        def is_threshold(node: Node) -> bool:
            operands = [nodes[i] for i in node.operands]
            chooses = node.dtype == BOOL or node.function in (
                np.maximum,
                np.minimum,
                first_unless_greater,
                first_unless_less,
            )
            limited = any(own.kind == "constant" and own.function != 0 for own in operands)
            return chooses and len(operands) == 2 and limited and any(map(is_count, operands))

        return [
            i for i in record.upstream(wanted, lambda i: nodes[i].rows) if is_threshold(nodes[i])
        ]

    def weighed(self) -> "Merged":
        """Return this for weighted rows, which must not carry a count across such a threshold."""
        crossed = []
        for number in self.count_thresholds():
            left, right = map(Traced.of, graph().nodes[number].operands)
            side = np.sign(left - right)
            crossed.append(side != on_data(side).flat[0])
        return self._unless(crossed)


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
