"""Keeps the digits of jackknife replicates, and each in the place of its unit."""

from collections.abc import Sequence

import numpy as np

from .._input.samples import Samples
from .._problem.problem import Problem, bind
from .._statistics.bound import Bound
from .._statistics.callables.plain import Calling
from .._support.typing import Array


def _offset(statistic: Bound) -> Array:
    """Return, for each slice of a location that is far from zero, what can be taken off exactly."""
    builtin, x = statistic.builtin, statistic.samples.arrays[0]
    if builtin is None or builtin._recipe.location != "self" or builtin._recipe.samples != 1:
        return np.zeros(len(x))
    with np.errstate(all="ignore"):
        return np.where(np.ptp(x, axis=1) < 1e-3 * np.abs(x[:, 0]), x[:, 0], 0.0)


def offsets(problem: Problem) -> Array:
    """Return what `near_zero` takes off each element."""
    return problem.combine([np.resize(_offset(p), p.observed.shape) for p in problem.parts])


def near_zero(statistic: Bound) -> Bound:
    """Return a location bound to samples without their offset."""
    assert statistic.builtin is not None
    moved = statistic.samples.arrays[0] - _offset(statistic)[:, None]
    return bind(statistic.builtin, statistic.samples._replace(arrays=(moved,)), Calling())


def given_places(parts: Sequence[Samples], codes: Array | None) -> list[Array]:
    """Mark, for each sample, which parts have each of the units that any part has."""
    marks = []
    for group, n in enumerate(parts[0].given_sizes):
        kept = np.array([np.ones(n, bool) if p.kept is None else p.kept[group] for p in parts])
        if codes is not None:
            own = codes[sum(parts[0].given_sizes[:group]) :][:n]
            kept = np.array([np.bincount(own[k], minlength=codes.max() + 1) > 0 for k in kept])
        marks.append(kept[:, kept.any(axis=0)])
    return marks


def aligned(values: Array, places: Sequence[Array], longest: Sequence[int]) -> Array:
    """Move each part's replicates, which padding follows, to the places of their units."""
    rows, pieces = values.reshape(-1, len(places[0]), values.shape[-1]), []
    for marks, own in zip(places, np.split(rows, np.cumsum(longest)[:-1], axis=2), strict=True):
        pieces.append(np.full((len(rows), *marks.shape), np.nan))
        pieces[-1][:, marks] = own[:, np.arange(own.shape[2]) < marks.sum(axis=1)[:, None]]
    return np.concatenate(pieces, axis=2).reshape(*values.shape[:-1], -1)
