"""Ties against rational arithmetic, with outliers, offsets, tiny units and short floats."""

import itertools
import math
from fractions import Fraction

import numba
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import fastresample as fr
from fastresample._hypothesis import arranged

from .test_exact import (
    RULES,
    digits,
    floats,
    mean,
    mean_difference,
    median_difference,
    options,
    pvalue,
    rank_sum,
    signed_squared_welch,
    splits,
)

SIDES = st.sampled_from(["less", "greater"])
UNITS = st.sampled_from([Fraction(1), Fraction(1, 10), Fraction(1, 10**13), Fraction(10**9, 7)])
OUTLIERS = st.sampled_from([10, 10**4, 10**9, -(10**9)])


def mean_ratio(x, y):
    return mean(x) / mean(y)


def variance(x):
    return sum((v - mean(x)) ** 2 for v in x) / len(x)


def expected(exact, x, y, rule):
    return pvalue(exact(x, y), [exact(*split) for split in splits(x, y)], rule)


@numba.njit
def compiled_difference(x, y):
    return x.mean() - y.mean()


@pytest.mark.parametrize(
    ("statistic", "exact"),
    [
        ("mean_difference", mean_difference),
        ("t", mean_difference),
        ("mean_ratio", mean_ratio),
        ("median_difference", median_difference),
        (lambda x, y: x.mean() / y.mean(), mean_ratio),
        (lambda x, y: x.sum(), lambda x, y: sum(x)),
        (fr.untraced(mean_ratio), mean_ratio),
        (fr.untraced(mean_difference), mean_difference),
        (fr.untraced(median_difference), median_difference),
        (fr.untraced(rank_sum), rank_sum),
        (compiled_difference, mean_difference),
    ],
)
@given(digits, digits, OUTLIERS, UNITS, SIDES)
def test_an_outlier(statistic, exact, x, y, outlier, unit, rule):
    x, y = ([(v + 1) * unit for v in sample] for sample in (x, [*y[:4], outlier]))
    result = fr.permutation_test(floats(x, y), statistic, **options(rule))
    assert result.pvalue == expected(exact, x, y, rule)


@pytest.mark.parametrize(
    ("statistic", "exact"),
    [
        ("t", mean_difference),
        ("welch_t", signed_squared_welch),
        (lambda x, y: x.var() - y.var(), lambda x, y: variance(x) - variance(y)),
        (fr.untraced(lambda x, y: x.var() - y.var()), lambda x, y: variance(x) - variance(y)),
    ],
)
@example([2, 1, 4, 0, 6], [2, 1, 4, 0, 6], 10**4, Fraction(1, 10**13), "doubled")
@given(digits, digits, st.sampled_from([30, 500, 10**4]), UNITS, RULES)
def test_samples_far_apart(statistic, exact, x, y, distance, unit, rule):
    x, y = [v * unit for v in x], [(v + distance) * unit for v in [*y[:4], 10]]
    result = fr.permutation_test(floats(x, y), statistic, **options(rule))
    assert result.pvalue == expected(exact, x, y, rule)


@pytest.mark.parametrize("statistic", [lambda x, y: x.mean(), fr.untraced(lambda x, y: x.mean())])
@given(digits, digits, UNITS, RULES)
def test_values_that_cancel(statistic, x, y, unit, rule):
    x, y = [v // 4 * unit for v in x[:3]], [v * unit for v in [*y[:3], 51, -50, -1]]
    result = fr.permutation_test(floats(x, y), statistic, **options(rule))
    assert result.pvalue == expected(lambda x, y: sum(x), x, y, rule)


@pytest.mark.parametrize(
    ("statistic", "exact"),
    [
        ("mean_difference", mean_difference),
        ("t", mean_difference),
        ("median_difference", median_difference),
        (lambda x, y: x.mean() - y.mean(), mean_difference),
        (fr.untraced(mean_difference), mean_difference),
        (fr.untraced(rank_sum), rank_sum),
    ],
)
@given(digits, digits, st.sampled_from([0, 200, 10**4]), st.sampled_from([10, 100, 10**9]), SIDES)
def test_float32(statistic, exact, x, y, offset, divisor, rule):
    x, y = ([Fraction(v + offset, divisor) for v in sample] for sample in (x, [*y[:4], 10]))
    data = tuple(map(np.float32, floats(x, y)))
    assert fr.permutation_test(data, statistic, **options(rule)).pvalue == expected(
        exact, x, y, rule
    )


X = [Fraction(v, 10) for v in (205, 210, 201, 209, 203, 204)]
Y = [Fraction(v, 10) for v in (204, 205, 200, 208, 205, 203)]


@pytest.mark.parametrize(
    "form",
    [
        lambda v: list(np.float32(v)),
        lambda v: pd.Series(v, dtype="Float32"),
        lambda v: pl.Series(v, dtype=pl.Float32),
        lambda v: np.float32(np.c_[v, v]),
        lambda v: np.float32(np.tile(v, (70, 1)).T),
        lambda v: np.float16(v - 20),
    ],
)
def test_short_floats_in_any_container(form):
    x, y = map(form, floats(X, Y))
    result = fr.permutation_test((x, y), "mean_difference", **options("greater"))
    assert np.ravel(result.pvalue)[-1] == expected(mean_difference, X, Y, "greater")
    gaps = [a - b for a, b in zip(X, Y, strict=True)]
    null = [sum(signed) for signed in itertools.product(*([d, -d] for d in gaps))]
    flipped = fr.sign_flip_test(x, y, **options("greater"))
    assert np.ravel(flipped.pvalue)[-1] == pvalue(sum(gaps), null, "greater")


def test_float32_is_convolved(monkeypatch):
    monkeypatch.setattr(arranged, "MOST_STORED", 0)
    result = fr.permutation_test(np.float32(floats(X, Y)), "t", **options("greater"))
    assert result.null_probabilities is not None
    assert result.pvalue == expected(mean_difference, X, Y, "greater")


def test_a_float32_column_does_not_blur_a_float64_one():
    x, y = (pd.DataFrame({"short": np.float32(v), "time": v + 1.7e9}) for v in floats(X, Y))
    result = fr.permutation_test((x, y), "mean_difference", **options("greater"))
    assert result.pvalue[0] == result.pvalue[1] == expected(mean_difference, X, Y, "greater")


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize("offset", [0, 1000])
def test_rows_of_frames(dtype, offset):
    x, y = [v + offset for v in X[:5]], [v + offset for v in Y[:4]]
    frames = [pd.DataFrame({"v": dtype(1) * v.astype(dtype), "name": "a"}) for v in floats(x, y)]
    function = fr.untraced(lambda a, b: a["v"].mean() - b["v"].mean())
    result = fr.permutation_test(frames, function, **options("greater"))
    assert result.pvalue == expected(mean_difference, x, y, "greater")


@pytest.mark.parametrize("wrap", [fr.untraced, lambda f: f])
def test_a_small_difference_of_proportions(wrap):
    x, y = np.arange(1000) < 501, np.arange(1000) < 500
    function = wrap(lambda x, y: np.mean(x > 0.5) - np.mean(y > 0.5))
    result = fr.permutation_test((x, y), function, n_resamples=999, alternative="greater", rng=0)
    assert result.pvalue == (1 + np.sum(np.rint(1000 * result.null_distribution) >= 1)) / 1000


@pytest.mark.parametrize("statistic", ["mean_difference", "t", lambda x, y: x.mean() - y.mean()])
@pytest.mark.parametrize("offset", [0, 1000])
def test_long_sums_of_repeated_decimals(statistic, offset):
    counts = np.random.default_rng(0).integers(3, size=(2, 20_000))
    counts[1] = counts[0]
    tenths, whole = (
        fr.permutation_test(data, statistic, n_resamples=1999, alternative="less", rng=0)
        for data in (offset + 0.1 * (1 + counts), counts)
    )
    assert np.count_nonzero(np.abs(whole.null_distribution) < 1e-9) > 3
    assert tenths.pvalue == whole.pvalue


@pytest.mark.filterwarnings("ignore:Precision loss")
@pytest.mark.parametrize("wrap", [fr.untraced, lambda f: f])
def test_some_null_values_are_huge(wrap):
    def t(x, axis):
        return stats.ttest_1samp(x, 0, axis=axis).statistic

    result = fr.sign_flip_test([0.1] * 10 + [-0.1] * 2, statistic=wrap(t))
    assert result.pvalue == 158 / 4096


@pytest.mark.parametrize("scale", [1, 3])
def test_a_null_of_many_magnitudes(scale):
    x, y = scale * np.array([[4.1, 4.6, 5.2, 5.5, 1.3, 4.9], [0.1, -0.4, 0.7, 1.1, -0.9, 0.3]])
    likelihood = fr.untraced(lambda x, y: np.prod(np.exp(-x * x / 2)))
    result = fr.permutation_test((x, y), likelihood, alternative="less")
    assert result.pvalue == 1 / math.comb(12, 6)


def test_strata_at_different_offsets():
    strata = np.arange(12) % 2
    x, y = (np.array(v, int) + strata[:6] * 10**9 for v in ([1, 5, 3, 2, 8, 4], [2, 2, 6, 1, 3, 4]))
    found, right = (
        fr.permutation_test(data, statistic, strata=strata, **options("greater")).pvalue
        for data, statistic in (
            ((x, y), fr.untraced(mean_difference)),
            ((x % 10, y % 10), "mean_difference"),
        )
    )
    assert found == right


def test_continuous_data_cost_no_extra_calls():
    x, y = np.random.default_rng(0).normal(size=(2, 15))
    seen = []

    def statistic(a, b):
        seen.append(np.sort(np.append(a, b)))
        return a.mean() - b.mean()

    fr.permutation_test(
        (x, y), fr.untraced(statistic), n_resamples=99, rng=0, permutation_type="independent"
    )
    assert (np.array(seen) == seen[0]).all()
