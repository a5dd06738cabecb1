from functools import partial

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample.schemes import Clustered, MovingBlock, Stratified

from ..slow import assert_near
from .reference import (
    acceleration,
    classical,
    design_of,
    drawn_rows,
    drawn_values,
    hat_matrix,
    least_squares,
    regression_data,
    sandwich,
)

N = 50
X, Y = regression_data(0, N, 2)
LABELS = np.random.default_rng(0).permutation(np.arange(N) % 14)
FAR = np.where(np.arange(2 * N).reshape(N, 2) == 1, 1e6, X)
bootstrap = partial(fr.regression_bootstrap, n_resamples=199, rng=0)


@pytest.mark.parametrize("scheme", [None, Clustered(LABELS), Stratified(LABELS % 3)])
@pytest.mark.parametrize("function", [None, lambda b: b[1] / b[2]])
def test_bca_is_that_of_bootstrapping_a_literal_refit(scheme, function):
    def refit(a, b, y):
        coefficients = least_squares(design_of(np.column_stack([a, b])), y)
        return function(coefficients) if function else coefficients

    slow = fr.bootstrap((*X.T, Y), refit, paired=True, scheme=scheme, n_resamples=199, rng=0)
    found = bootstrap(X, Y, scheme=scheme, statistic=function)
    assert found.method == "BCa"
    for method in ("BCa", "BC", "percentile", "basic", "normal"):
        assert_allclose(found.interval(method), slow.interval(method), rtol=1e-8)


@pytest.mark.parametrize("labels", [None, LABELS])
@pytest.mark.parametrize("columns", [X, FAR, np.column_stack([X, np.arange(N) == 3])])
@pytest.mark.filterwarnings("ignore:.*leverage 1")
def test_the_acceleration_is_that_of_leaving_out_each_unit(columns, labels):
    design, units = design_of(columns), np.arange(N) if labels is None else labels
    refits = [least_squares(design[units != u], Y[units != u]) for u in np.unique(units)]
    scheme = None if labels is None else Clustered(labels)
    result = bootstrap(columns, Y, resample="wild", scheme=scheme)
    assert_allclose(result._acceleration().values, acceleration(np.array(refits)), atol=1e-7)


def t_interval(design, resamples, errors):
    """Return the bootstrap-t interval from ``(rows, y, labels)`` for the data and each resample."""
    fits = np.array([least_squares(design[rows], y) for rows, y, _ in resamples])
    scales = np.array([errors(design[rows], y, labels) for rows, y, labels in resamples])
    ratios = (fits[1:] - fits[0]) / scales[1:]
    return fits[0] - scales[0] * np.quantile(ratios, [0.975, 0.025], axis=0)


@pytest.mark.parametrize("columns", [X, FAR])
@pytest.mark.parametrize("labels", [None, LABELS])
def test_studentized_pairs(labels, columns):
    scheme = None if labels is None else Clustered(labels)
    resamples = [(slice(None), Y, labels)]
    for rows in drawn_rows(N, 199, scheme):
        # A cluster that is drawn twice is two clusters: each begins at its first row.
        firsts = np.isin(rows, np.unique(LABELS, return_index=True)[1])
        resamples.append((rows, Y[rows], None if labels is None else np.cumsum(firsts)))
    found = bootstrap(columns, Y, scheme=scheme, method="studentized").confidence_interval
    assert_allclose(found, t_interval(design_of(columns), resamples, sandwich), rtol=1e-6)


@pytest.mark.parametrize(
    ("resample", "labels"), [("residuals", None), ("wild", None), ("wild", LABELS)]
)
def test_studentized_on_a_fixed_design(resample, labels):
    design = design_of(X)
    fitted, units = hat_matrix(design) @ Y, np.arange(N) if labels is None else labels
    noise, errors = drawn_values(Y - fitted, N, 199), lambda design, y, _: classical(design, y)
    if resample == "wild":
        noise, errors = (
            drawn_values([-1, 1], units.max() + 1, 199)[:, units] * (Y - fitted),
            sandwich,
        )
    resamples = [(slice(None), y, labels) for y in (Y, *(fitted + noise))]
    scheme = None if labels is None else Clustered(labels)
    found = bootstrap(X, Y, resample=resample, scheme=scheme, method="studentized")
    assert_allclose(found.confidence_interval, t_interval(design, resamples, errors), rtol=1e-9)


@pytest.mark.parametrize("resample", ["pairs", "wild"])
@pytest.mark.parametrize("n", [26, 39, 156, 169, 700])
def test_clusters_of_any_size_give_each_replicate_its_own_errors(resample, n):
    (columns, y), labels = regression_data(1, n, 4), np.arange(n) % 13
    design, scheme = design_of(columns), Clustered(labels)
    found = bootstrap(columns, y, resample=resample, scheme=scheme, method="studentized")
    if resample == "pairs":
        drawn = drawn_rows(n, 9, scheme)
        expected = [sandwich(design[rows], y[rows], np.cumsum(rows < 13)) for rows in drawn[:3]]
    else:
        residuals = y - hat_matrix(design) @ y
        signs = drawn_values([-1, 1], 13, 3)[:, labels]
        expected = [sandwich(design, own * residuals, labels) for own in signs]
    assert_allclose(found._evidence.standard_errors[1].T[:3], expected)


def test_a_resample_that_is_fitted_perfectly_has_no_t_ratio():
    with pytest.warns(RuntimeWarning, match="undefined"):
        result = bootstrap([1, 2, 4, 7], [1, 3, 2, 9], method="studentized")
    assert result.n_undefined == sum(len(set(rows)) <= 2 for rows in drawn_rows(4, 199))


@pytest.mark.parametrize("resample", ["pairs", "residuals", "wild"])
def test_studentized_intervals_cover(resample):
    rng, trials, covered = np.random.default_rng(0), 400, 0
    for _ in range(trials):
        x, noise = rng.normal(size=(2, 40))
        options = {"resample": resample, "method": "studentized", "confidence_level": 0.8}
        low, high = bootstrap(x, 2 * x + noise, **options, rng=rng).confidence_interval
        covered += low[1] < 2 < high[1]
    assert_near(covered / trials, 0.8, (0.16 / trials) ** 0.5)


@pytest.mark.parametrize("unit", [1e-100, 1e100])
@pytest.mark.parametrize("resample", ["pairs", "residuals", "wild"])
@pytest.mark.parametrize("method", ["BCa", "studentized"])
def test_intervals_follow_the_units(method, resample, unit):
    plain = bootstrap(X, Y, resample=resample, method=method).confidence_interval
    found = bootstrap(X / unit, Y * unit, resample=resample, method=method).confidence_interval
    assert_allclose(found / unit ** np.array([1, 2, 2]), plain, rtol=1e-9)


def test_one_sided_intervals():
    less = bootstrap(X, Y, alternative="less", confidence_level=0.975).confidence_interval
    assert_array_equal(less.low, -np.inf)
    assert_allclose(less.high, bootstrap(X, Y).confidence_interval.high)


@pytest.mark.parametrize(
    ("function", "backend"),
    [
        (lambda b: np.outer(b, b[:2]), "python"),
        (numba.njit(lambda b: b[1] - b[2]), "numba"),
        (np.median, "fused"),
        (lambda b: np.negative(b, out=b), "python"),
    ],
)
def test_a_statistic_is_applied_to_each_replicate(function, backend):
    plain, found = bootstrap(X, Y), bootstrap(X, Y, statistic=function)
    expected = [function(b.copy()) for b in plain.bootstrap_distribution.T]
    assert_allclose(found.bootstrap_distribution, np.stack(expected, axis=-1), rtol=1e-14)
    assert_allclose(found.estimate, function(plain.estimate), rtol=1e-14)
    assert found.backend == backend


def test_blocks_default_to_percentile_and_invalid_methods_are_refused():
    assert bootstrap(X, Y, scheme=MovingBlock(5)).method == "percentile"
    for options, reason in [
        ({"scheme": MovingBlock(5), "method": "BCa"}, "rests on the jackknife"),
        ({"scheme": MovingBlock(5), "method": "studentized"}, "within blocks"),
        ({"statistic": sum, "method": "studentized"}, "only the coefficients"),
    ]:
        with pytest.raises(ValueError, match=reason):
            bootstrap(X, Y, **options)
