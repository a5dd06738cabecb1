"""Warnings of tests that are almost surely not what the caller meant."""

import itertools
from collections.abc import Sequence

import numpy as np

from .._kernels.nulls.tails import ABOVE, BELOW, DEFINED
from .._nulls.result import Null
from .._nulls.tails import Rule
from .._nulls.tested import Tested
from .._statistics.callables.quiet import tried
from .._support.typing import Array
from .._support.warnings import warn

_CLOSE = 1e-7
_SCRAMBLES, _SWAPS = 48, 64
_CURES = {
    "independent": "It must tell the samples apart. For pairs, use another `permutation_type`.",
    "samples": "It must depend on the signs, or on which sample holds a value. To test for "
    "association, pass permutation_type='pairings' to `permutation_test`.",
    "pairings": "It must depend on the order of the rows. To compare samples, pass "
    "permutation_type='independent', or 'samples' for paired differences.",
}


def _agree(a: Array, b: Array) -> bool:
    return bool(np.allclose(a, b, _CLOSE, 0, equal_nan=True))


def _value(part: Tested, arrays: Sequence[Array]) -> Array:
    return part.values_on([arrays])[0]  # type: ignore[no-any-return]


def _is_size_of_association(part: Tested) -> bool:
    """Tell whether reversing either sample's scale leaves the statistic as it is."""
    arrays, values = part.statistic.samples.arrays, []
    for own in itertools.chain([list(arrays)], part.neighbours(arrays, (1, 2, 4, 8))):
        values.append(_value(part, own))
        for i, x in enumerate(own):
            mirrored = x.max(axis=1, keepdims=True) - (x - x.min(axis=1, keepdims=True))
            if not _agree(_value(part, [*own[:i], mirrored, *own[i + 1 :]]), values[-1]):
                return False
    return not _agree(np.array(values), values[0])


def _is_size_of_difference(part: Tested) -> bool:
    """Tell whether the statistic is blind to which way an effect goes, and is 0 or 1 for none."""
    arrays = part.statistic.samples.arrays
    first = arrays[0]
    alike = [first] * len(arrays) if len(arrays) > 1 else [np.hstack([first, -first])]
    for own in itertools.chain([list(arrays)], part.neighbours(arrays, (1, 2, 4))):
        value = _value(part, own)
        if not _agree(_value(part, [*own[1:], own[0]] if len(own) > 1 else [-own[0]]), value):
            return False
        none = np.nan_to_num(_value(part, alike))
        is_neutral = ~((np.abs(none) > _CLOSE * value) & (np.abs(none - 1) > _CLOSE))
        if is_neutral.all() and (value > (1 + _CLOSE) * none).any():
            return True
    return False


def _is_two_sided(part: Tested, null: Null) -> bool:
    statistic = part.statistic
    if statistic.builtin is not None:
        return statistic.builtin._recipe.upper_tail
    samples, observed, values = statistic.samples, statistic.observed, null.values
    if min([observed.item(0), *values[:8, 0].tolist()]) < 0:
        return False
    if (values[:256] < 0).any() or (observed < 0).any():
        return False
    if part.kind != "pairings":
        can_mirror = len(samples.arrays) > 1 or not samples.as_rows
        return can_mirror and bool(tried(lambda: _is_size_of_difference(part)))
    can_mirror = len(samples.arrays) > 1 and not samples.as_rows
    return can_mirror and bool(tried(lambda: _is_size_of_association(part)))


def _ignores_arrangement(part: Tested) -> bool:
    """Tell whether other data, without the ties of these, would also give one null value."""
    arrays, rng = part.statistic.samples.arrays, np.random.default_rng(0)
    pooled = [np.unique(np.concatenate(arrays, axis=1)[0])] * len(arrays)
    levels = [np.unique(x[0]) for x in arrays] if part.kind == "pairings" else pooled
    if min(map(len, levels)) < 2:
        return False
    values = []
    for _ in range(_SCRAMBLES):
        data = [rng.choice(own, x.shape) for own, x in zip(levels, arrays, strict=True)]
        values.append(part.values_on([data, *part.neighbours(data, [_SWAPS])]))
        before, after = np.swapaxes(values, 0, 1)
        if len(values) > 2 and (np.abs(after - before) > _CLOSE * np.nanmax(np.abs(before))).any():
            return False
    return bool((np.nanmax(before, 0) - np.nanmin(before, 0) > _CLOSE * np.abs(before)).any())


def _is_constant(null: Null, first: float) -> bool:
    counts, values = null.counts, null.values
    if counts.item(BELOW, 0) == counts.item(ABOVE, 0) == counts.item(DEFINED, 0):
        return bool(counts[DEFINED].any() and (counts[:2] == counts[DEFINED]).all())
    # Ties are judged by what a swap does, so they may be missed where no swap does anything.
    if not len(values) or not abs(values.item(-1, 0) - first) <= 1e-9 * abs(first) < np.inf:
        return False
    return bool(np.allclose(values, values[-1], 1e-9, 0))


def check_null(part: Tested, null: Null, rule: Rule) -> None:
    """Warn of a null that its scheme made constant, or of doubling a two-sided statistic."""
    if part.kind in _CURES and _is_constant(null, part.statistic.observed.item(0)):
        if null.size == 1 and null.exact is True and part.strata is not None:
            warn(
                "`strata` allow only one arrangement, so the null is the observed value and the "
                "p-value is 1. A stratum needs rows that can be exchanged, from several samples."
            )
        elif tried(lambda: _ignores_arrangement(part)):
            warn(
                "All null values are equal, so the p-value is 1: no arrangement of this test can "
                f"change `statistic`. {_CURES[part.kind]}"
            )
    elif rule.name == "doubled" and _is_two_sided(part, null):
        warn(
            "`statistic` is already two-sided, as |T| is: an effect either way makes it large. "
            "Doubling its smaller tail gives twice the right p-value, and rejects when it is "
            "small. Pass alternative='greater'."
        )


def _is_ratio(part: Tested) -> bool:
    x, y = part.statistic.samples.arrays
    step = 2 * np.abs(np.hstack([x, y])).max()
    datasets = (x, y), (2 * x, 2 * y), (x + step, y + step), (x + step, y), (2 * x, y)
    value, scaled, shifted, first_shifted, first_scaled = part.values_on(datasets)
    if not (_agree(scaled, value) and np.nan_to_num(np.abs(value)).max() > _CLOSE):
        return False
    of_spreads = any(_agree(first_scaled, k * value) for k in (2, 4))
    # Shifting can break ties, which moves a rank statistic only a little.
    of_means = not np.allclose(shifted, value, 1e-2, 0, equal_nan=True)
    return of_means or (of_spreads and _agree(first_shifted, value))


def check_mu(part: Tested) -> None:
    """Warn if ``mu``, which is subtracted, was surely meant as the null value of a ratio."""
    builtin = part.statistic.builtin
    if len(part.statistic.samples.arrays) == 2 and (
        tried(lambda: _is_ratio(part)) if builtin is None else builtin.name == "mean_ratio"
    ):
        warn(
            "`mu` is subtracted from the first sample, so it is not the null value of a ratio. To "
            "test that a ratio of means is r, leave `mu` out and pass (x / r, y) as `data`."
        )


def check_two_samples_as_one(rows: int, slices: int) -> None:
    """Warn if ``(x, y)`` or ``(x,)`` has been read as the rows of one wide sample."""
    if rows <= 2 < slices:
        warn(
            f"`x` is read as {slices:,} samples of {rows} value(s) each, which no test can reject. "
            "Pass a sample itself as `x`, and the other members of its pairs as `y`."
        )


def _has_totals(table: Array, label: object) -> tuple[bool, float]:
    """Tell whether the last row is the sum of others, and the log odds against that by chance."""
    if len(table) < 3 or (table[:-1].sum(axis=0) != table[-1]).any():
        return False, 0.0
    named = isinstance(label, str) and label.strip().lower() in ("all", "total", "totals", "sum")
    return True, np.inf if named else float(np.log1p(4 * np.pi * table[-1]).sum() / 2)


def check_totals(counts: Array, table: object) -> None:
    """Warn if a table of counts holds its own margins."""
    labels = (getattr(table, name, [None]) for name in ("index", "columns"))
    row, column = (None if callable(own) else own[-1] for own in labels)
    found = _has_totals(counts, row), _has_totals(counts.T, column)
    if found[0][1] + found[1][1] > np.log(1000):
        which = " and ".join(
            name for name, own in zip(("row", "column"), found, strict=True) if own[0]
        )
        warn(
            f"`table` seems to hold its totals, in its last {which}. They are counted as more "
            "observations, so the p-value is wrong. Pass the table without them."
        )
