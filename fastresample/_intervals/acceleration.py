"""BCa's acceleration, from a jackknife that is never held whole unless it is small."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._draws.leave_out import leave_out_design
from .._draws.units import Units
from .._engine.execute import execute
from .._engine.job import Job, one_after_another
from .._engine.run import Run
from .._kernels.reducers.summaries import add_powers
from .._schemes.scheme import Deletions
from .._statistics.bound import Bound
from .._support.agreement import same_values
from .._support.typing import Array, Value

# Beyond this many evaluations of the whole statistic, rows are left out in groups. That adds an
# error to the acceleration whose variance is about kurtosis / (4 n groups) + 1 / (6 groups ** 2).
_MOST_EVALUATIONS = 2000
_FEWEST_GROUPS_IN_STRATUM = 4
_BLOCK_NUMBERS, _BLOCKS_FOR_WORKERS = 1 << 16, 64
_EPSILON = math.ulp(1.0)


class Acceleration(NamedTuple):
    """A value for each element of the statistic."""

    values: Sequence[float] | Array
    # How many groups were left out, where single units would have taken too long.
    groups: int | None = None


def require_unchanged(statistic: Bound) -> None:
    """Raise unless a Python statistic still has its first value, before a late jackknife."""
    if statistic.evaluate is None:
        return
    with np.errstate(all="ignore"):
        now = statistic.evaluate([x[None].copy() for x in statistic.samples.arrays]).ravel()
    if not same_values(now, statistic.observed.ravel(), now):
        raise ValueError(
            "`method` 'BCa' must call the statistic again, and that no longer gives the estimate: "
            "a variable that it reads has changed, or it is random. Resample with method='BCa'."
        )


def leave_out_job(statistic: Bound, deletions: Deletions) -> Job:
    """Return the job whose replicate b is the statistic without unit b."""
    group, count, units = deletions[:3]
    return statistic.job(leave_out_design(statistic.samples, group, units, count))


def _influence_job(statistic: Bound, deletions: Deletions) -> Job:
    """Return `leave_out_job`, or a cheaper job whose replicates have the same skewness."""
    linear = statistic.builtin is not None and statistic.builtin._recipe.linear
    if not linear or deletions.units is not None:
        return leave_out_job(statistic, deletions)
    values = statistic.samples.arrays[0].T
    return _stored(values).then(np.negative, values.shape[1])


def _stored(values: Array) -> Job:
    return Job(lambda start, stop, _: values[start:stop], values.shape[1], 1)


def _grouped_within_strata(strata: Array, order: Array, size: int) -> tuple[Array, Array]:
    """Return each unit's group and each group's stratum. Small strata keep single units."""
    by_stratum = Units(strata[order])
    members, sizes = by_stratum.members, by_stratum.sizes
    own_size = np.where(sizes >= _FEWEST_GROUPS_IN_STRATUM * size, size, 1)
    own_groups = sizes // own_size
    stratum = np.repeat(np.arange(len(sizes)), sizes)
    place = (np.arange(len(order)) - (np.cumsum(sizes) - sizes)[stratum]) // own_size[stratum]
    numbered = (np.cumsum(own_groups) - own_groups)[stratum] + place
    groups = np.empty_like(order)
    groups[order[members]] = np.where(place < own_groups[stratum], numbered, own_groups.sum())
    return groups, np.repeat(np.arange(len(sizes)), own_groups)


def _grouped(deletions: Deletions) -> Deletions:
    """Merge units at random into groups of one size. The few left over are never left out."""
    group, count, units, strata, weights = deletions
    size = -(-count // _MOST_EVALUATIONS)
    order = np.random.default_rng(0).permutation(count)
    if strata is not None:
        groups, strata = _grouped_within_strata(strata, order, size)
        return Deletions(group, len(strata), groups, strata)
    if weights is None:
        return Deletions(
            group, count // size, order // size if units is None else order[units] // size
        )
    # Only rows of like weight are merged, so that a group's mean weight stands for them all.
    groups = np.argsort(order[np.argsort(-weights[order], kind="stable")]) // size
    merged = np.bincount(groups, weights)[: count // size]
    return Deletions(group, len(merged), groups, weights=merged / merged.sum())


def influence(replicates: Array, deletions: Deletions) -> Array:
    """Return each unit's effect on the statistic, as a row. An undefined one has none."""
    defined = np.isfinite(replicates)
    first = replicates[defined.argmax(axis=0), np.arange(replicates.shape[1])]
    with np.errstate(all="ignore"):
        changes = np.where(defined, first - replicates, 0.0)
        if deletions.weights is not None:
            weights = deletions.weights[:, None] * defined
            return (changes - (weights * changes).sum(axis=0) / weights.sum(axis=0)) * defined  # type: ignore[no-any-return]
        if deletions.strata is None:
            sums, counts = changes.sum(axis=0), defined.sum(axis=0)
        else:
            strata = Units(deletions.strata)
            sums, counts = (strata.totals(x)[deletions.strata] for x in (changes, 1.0 * defined))
        return np.where(defined, (changes - sums / counts) * (counts - 1) / counts, 0.0)


def _powers(effects: Array, weights: Array | float = 1.0) -> Array:
    """Return, as rows, a scale, and the sums of squares and of cubes in units of it."""
    scale = np.abs(effects).max(axis=0)
    scaled = effects / np.where(scale > 0, scale, 1.0)
    squares = weights * scaled * scaled
    return np.array([scale, squares.sum(axis=0), (squares * scaled).sum(axis=0)])


def _streamed_powers(job: Job, count: int, run: Run) -> Array | None:
    """Return `_powers` from a block of replicates at a time, unless they need more care."""
    step = max(job.grain, _BLOCK_NUMBERS // job.width)
    # Workers get many blocks at once.
    fetched = step * _BLOCKS_FOR_WORKERS if run._has_workers else step
    sums = np.zeros((8, job.width))
    for start in range(0, count, fetched):
        values = execute(job, range(start, min(count, start + fetched)), run, {})
        for low in range(0, len(values), step):
            add_powers(np.ascontiguousarray(values[low : low + step]), start + low, sums)
    return None if math.isnan(sum(sums[2].tolist())) else sums[:3]


def _group_powers(job: Job, deletions: Deletions, run: Run) -> Array:
    if deletions.strata is None and deletions.weights is None:
        powers = _streamed_powers(job, deletions.count, run)
        if powers is not None:
            return powers
    effects = influence(execute(job, range(deletions.count), run, {}), deletions)
    if deletions.weights is None:
        return _powers(effects)
    return _powers(
        effects * (deletions.weights[:, None] > 0), deletions.count * deletions.weights[:, None]
    )


def acceleration_of(
    jackknives: Sequence[tuple[Job, Deletions]], observed: Array, run: Run
) -> Array:
    """Return the acceleration of each element from every group's leave-out job (Efron, 1987)."""
    groups = [_group_powers(job, deletions, run) for job, deletions in jackknives]
    powers = groups[0]
    if len(groups) > 1:
        scales, squares, cubes = np.swapaxes(groups, 0, 1)
        largest = scales.max(axis=0)
        shares = scales / np.where(largest > 0, largest, 1.0)
        powers = np.array([largest, (shares**2 * squares).sum(0), (shares**3 * cubes).sum(0)])
    if observed.size == 1:  # Python is quicker than NumPy for one number.
        return np.array([_skewness(powers.ravel().tolist(), observed.item())])
    return np.asarray(_skewness(powers, observed.ravel()))


def _skewness(powers: Array | list[float], observed: Value) -> Value:
    scale, squares, cubes = powers
    # Differences at the level of rounding have a skewness too, but it means nothing.
    real = (scale > 8 * _EPSILON * abs(observed)) & (squares > 1e-12)
    return real * cubes / (6 * squares**1.5 + 1e-300)


def _jackknives(
    statistic: Bound, deletions: Sequence[Deletions]
) -> tuple[list[tuple[Job, Deletions]], int | None]:
    """Return the leave-out jobs, and the groups made of units that each cost a full pass."""
    jackknives, groups = [], 0
    for own in deletions if np.count_nonzero(np.isfinite(statistic.observed)) else ():
        quick = (
            statistic.quick_without_row if own.units is None else statistic.quick_without_cluster
        )
        if not quick and own.count > _MOST_EVALUATIONS:
            own = _grouped(own)
            groups += own.count
        jackknives.append((_influence_job(statistic, own), own))
    return jackknives, groups or None


def _share_out(lists: Sequence[list[tuple[Job, Deletions]]], run: Run) -> None:
    """Replace the jobs that call Python by their replicates, which workers compute in one go."""
    slow = [
        (own, i) for own in lists for i, (job, _) in enumerate(own) if job.why_python is not None
    ]
    if len(slow) < 2 or len({own[i][0].width for own, i in slow}) > 1:
        return
    counts = [own[i][1].count for own, i in slow]
    joined = one_after_another([own[i][0] for own, i in slow], counts)
    found = np.split(execute(joined, range(sum(counts)), run, {}), np.cumsum(counts)[:-1])
    for (own, i), values in zip(slow, found, strict=True):
        own[i] = _stored(values), own[i][1]


def accelerations(
    statistics: Sequence[tuple[Bound, Sequence[Deletions]]], run: Run
) -> list[Acceleration]:
    """Return the acceleration of each statistic, which is zero where that is not finite."""
    jackknives = [_jackknives(*pair) for pair in statistics]
    if run._has_workers:
        _share_out([jobs for jobs, _ in jackknives], run)
    return [
        Acceleration(
            acceleration_of(jobs, own.observed, run) if jobs else np.zeros(own.observed.size),
            groups,
        )
        for (jobs, groups), (own, _) in zip(jackknives, statistics, strict=True)
    ]


def statistic_acceleration(
    statistic: Bound, deletions: Sequence[Deletions], run: Run
) -> Acceleration:
    """Return one statistic's acceleration."""
    return accelerations([(statistic, deletions)], run)[0]
