"""Shifts samples so that a statistic's null hypothesis is true of them."""

from collections.abc import Callable

import numpy as np

from .._input.samples import Samples
from .._statistics.bound import Bound
from .._statistics.builtin import Builtin
from .._support.typing import Array
from .._support.warnings import warn

_BISECTIONS = 64
_SOLVED = 1e-9
# A null that is off by this share of a standard error rejects 6.4% of the time at 5%.
_PILOTS, _MOST_OFF = 40, 0.35


def _moved(samples: Samples, shifts: list[Array]) -> Samples:
    pairs = zip(samples.arrays, shifts, strict=True)
    return samples.with_values([x - shift[:, None] for x, shift in pairs], "A centred `null`")


def _shifts_to_common(samples: Samples, locate: Callable[[Array], Array]) -> list[Array]:
    """Return what to subtract so that one sample is located at zero, or several at one place."""
    arrays = samples.arrays
    common = 0.0 if len(arrays) == 1 else locate(np.concatenate(arrays, axis=1))
    return [locate(x) - common for x in arrays]


def _locator(builtin: Builtin) -> Callable[[Array], Array]:
    return lambda x: builtin(x, axis=1)


def _solve(gap: Callable[[Array], Array], start: Array, step: Array) -> Array | None:
    """Return the middle of the shifts at which ``gap`` is zero, if it changes sign."""
    sign = np.sign(gap(start + step))
    if not (sign * gap(start - step) < 0).all():
        return None
    edges = []
    for passed in (np.greater, np.greater_equal):
        low, high = start - step, start + step
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            above = passed(sign * gap(middle), 0)
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        edges.append((low + high) / 2)
    return (edges[0] + edges[1]) / 2  # type: ignore[no-any-return]


def _searched_shifts(statistic: Bound, evaluate: Callable[[Samples], Array]) -> list[Array] | None:
    """Find shifts for a statistic whose location is unknown: its mean, its median or a root."""
    samples, slices = statistic.samples, len(statistic.samples.arrays[0])
    pooled = np.concatenate(samples.arrays, axis=1)
    step = 2 * np.ptp(pooled, axis=1) + 1e-9 * np.abs(pooled).max(axis=1) + 1e-300
    target: Array | float = 0.0
    if len(samples.arrays) > 1:
        # Its value on samples of these sizes that are alike, if their sizes do not matter.
        target = evaluate(samples._replace(arrays=(pooled,) * len(samples.arrays))).reshape(
            -1, slices
        )

    def gap(shifts: list[Array], more: Array | float) -> Array:
        moved = _moved(samples, [shifts[0] + more, *shifts[1:]])
        return evaluate(moved).reshape(-1, slices) - target

    rounding = _SOLVED + 1e-14 * np.abs(pooled).max(axis=1) / step
    for name in ("mean", "median"):
        shifts = _shifts_to_common(samples, _locator(Builtin(name)))
        here, response = gap(shifts, 0), np.abs(gap(shifts, step / 8) - gap(shifts, 0))
        moves = response > 1e-6 * np.abs(target + here)
        if (
            moves & (np.abs(here) <= rounding * response)
            | np.isnan(statistic.observed).reshape(-1, slices)
        ).all():
            return shifts
    if len(samples.arrays) > 2 or statistic.observed.size != slices or not moves.all():
        return None
    if len(samples.arrays) == 2 and not _is_free_of_sizes(statistic, evaluate, pooled, target):
        # A statistic such as a rank sum is then solved for halfway between its extremes.
        target = target + (gap(shifts, step) + gap(shifts, -step)) / 2
    root = _solve(lambda more: gap(shifts, more)[0], np.zeros(slices), step)
    if root is None:
        return None
    shifts = [shifts[0] + root, *shifts[1:]]
    if ((left := np.abs(gap(shifts, 0))) > 1e3 * rounding * response).any():
        _check_step(_moved(samples, shifts), evaluate, left.ravel())
    return shifts


def _check_step(centred: Samples, evaluate: Callable[[Samples], Array], left: Array) -> None:
    """Warn if the statistic jumps over its null value, and is ``left`` so far from it."""
    rng, values = np.random.default_rng(0), []
    for _ in range(_PILOTS):
        drawn = [x.take(rng.integers(x.shape[1], size=x.shape[1]), 1) for x in centred.arrays]
        values.append(evaluate(centred._replace(arrays=tuple(drawn))).ravel())
    if (left > _MOST_OFF * np.std(values, axis=0)).any():
        warn(
            "`statistic` moves in steps, as ranks of tied data do, and no shift of the samples "
            "makes the null hypothesis true. The p-value of a centred `null` is then wrong. "
            + (
                "Use null='pooled', or `permutation_test`."
                if len(centred.arrays) > 1
                else "Use `sign_flip_test`, as null='pooled' needs two samples."
            )
        )


def _is_free_of_sizes(
    statistic: Bound, evaluate: Callable[[Samples], Array], pooled: Array, target: Array | float
) -> bool:
    doubled = statistic.samples._replace(arrays=(np.repeat(pooled, 2, axis=1),) * 2)
    return bool(np.allclose(evaluate(doubled).reshape(np.shape(target)), target, 1e-6, 0))


def null_shifts(statistic: Bound, evaluate: Callable[[Samples], Array]) -> list[Array] | None:
    """Return what to subtract from each sample to make the null true, or None if nothing does."""
    builtin, samples = statistic.builtin, statistic.samples
    samples.require_numbers("A centred `null`")
    if builtin is None or builtin.name == "rank_sum":
        with np.errstate(all="ignore"):
            return _searched_shifts(statistic, evaluate)
    location = builtin._recipe.location
    if location is None or statistic.observed.shape != samples.shape:
        return None
    return _shifts_to_common(
        samples, _locator(builtin if location == "self" else Builtin(location))
    )


def centred(statistic: Bound, evaluate: Callable[[Samples], Array]) -> Samples:
    """Return the samples, each shifted so that the null hypothesis holds."""
    shifts = null_shifts(statistic, evaluate)
    if shifts is None:
        several = len(statistic.samples.arrays) > 1
        raise ValueError(
            "No shift of the samples makes the null hypothesis true for this `statistic`, so a "
            "centred `null` does not apply. "
            + ("Use null='pooled', " if several else "Use a Parametric `null`, ")
            + "or see whether a `bootstrap` interval holds the null value."
        )
    return _moved(statistic.samples, shifts)
