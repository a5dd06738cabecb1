"""Keeps pandas from undoing a resample by aligning rows on their labels.

Labels travel with their rows, since a function may read them. If it does not, and they change its
value all the same, each resample's rows are numbered anew.
"""

import contextlib
import functools
import types
from collections.abc import Iterator

import numpy as np

from .._input.frames import library_of, with_index
from .._input.samples import Samples
from .._support.typing import Array, Function
from .._support.warnings import warn
from .probes import Probe, agree, shuffle, with_rows

_READS_LABELS = frozenset({"index", "sort_index", "level", "axes"})
_DEPTH = 3
_PROBES = 2
_CURE = "To work by position, start the function with reset_index(drop=True) on each sample."


def _words(code: types.CodeType) -> Iterator[object]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _words(constant)
        else:
            yield from constant if isinstance(constant, tuple) else (constant,)


def _names_labels(function: object, depth: int = _DEPTH, home: object = None) -> bool:
    """Tell whether a function, or one of its own module that it calls, names the index."""
    while isinstance(function, functools.partial) or hasattr(function, "__wrapped__"):
        function = (
            function.func if isinstance(function, functools.partial) else function.__wrapped__
        )
    if depth == _DEPTH and not isinstance(function, types.FunctionType | types.MethodType):
        function = type(function).__call__
    function = getattr(function, "__func__", function)
    if not isinstance(function, types.FunctionType):
        return False
    if home is not None and function.__globals__ is not home:
        return False
    words = {word for word in _words(function.__code__) if isinstance(word, str)}
    if words & _READS_LABELS:
        return True
    reached = [function.__globals__.get(word) for word in words]
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # It is not yet assigned.
            reached.append(cell.cell_contents)
    return depth > 1 and any(
        _names_labels(other, depth - 1, function.__globals__)
        for other in reached
        if isinstance(other, types.FunctionType | functools.partial)
    )


def _resample(samples: Samples, reordered: bool, attempt: int) -> Samples:
    rows = []
    for i, (x, group) in enumerate(zip(samples.arrays, samples.groups, strict=True)):
        n = x.shape[1]
        if reordered:  # The first keeps its order, so that it differs from the second's.
            rows.append(shuffle(n, attempt + i) if i or len(samples.arrays) == 1 else np.arange(n))
        else:
            drawn = np.asarray(np.random.default_rng([attempt, group]).integers(n, size=n))
            rows.append(np.append(drawn[:-1], drawn[0]))
    return with_rows(samples, rows)


def by_position(
    function: Function, probe: Probe, samples: Samples, observed: Array, reordered: bool
) -> Samples:
    """Return the samples, to be renumbered if pandas would align a resample's rows."""
    tables = [table for table in samples.originals if library_of(table) == "pandas"]
    if not tables:
        return samples
    shuffled_apart = reordered and len(tables) > 1
    named = _names_labels(function)
    if named and not shuffled_apart:
        return samples
    if samples.paired and not all(table.index.equals(tables[0].index) for table in tables):
        fresh = probe(samples._replace(renumbered=True))
        if not named and fresh is not None and not agree(observed, fresh):
            if agree(observed, probe(samples)):
                warn(
                    "The samples in `data` are paired by position, but their pandas index differs "
                    "and the statistic aligns on it. Put their rows in the same order, with "
                    "`align` or reset_index(drop=True)."
                )
            return samples
    for attempt in range(_PROBES):
        resample = _resample(samples, reordered, attempt)
        labelled, fresh = probe(resample), probe(resample._replace(renumbered=True))
        if fresh is None:
            return samples
        if not agree(labelled, fresh):
            break
    else:
        return samples
    shifted = [with_index(table, range(len(table), 2 * len(table))) for table in samples.originals]
    if not named and agree(observed, probe(samples._replace(originals=tuple(shifted)))):
        warn(
            "The statistic aligns rows on their pandas index, whose labels a resample repeats or "
            f"shuffles. So each resample's rows are numbered anew, from 0. {_CURE}"
        )
        return samples._replace(renumbered=True)
    if shuffled_apart and agree(labelled, observed):
        warn(
            "Shuffling the samples does not change the statistic, because pandas aligns their "
            f"rows again on the index, which travels with them. {_CURE}"
        )
    return samples
