import itertools
import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample._regression.least_squares.noise import WEIGHTS
from fastresample._regression.significance import wild

from .reference import design_of, drawn_values, regression_data

X, Y = regression_data(0, 60, 3)
LABELS = np.random.default_rng(0).permutation(np.repeat(np.arange(8), [2, 3, 4, 5, 7, 9, 12, 18]))
WIDE = np.random.default_rng(1).normal(size=(60, 70)) + X[:, :1] * np.linspace(0, 0.4, 70)
METHODS = {
    "permutation": {},
    "wild": {"resample": "wild"},
    "clusters": {"resample": "wild", "clusters": LABELS},
    "webb": {"resample": "wild", "clusters": LABELS, "weights": "webb"},
}
methods = pytest.mark.parametrize("options", METHODS.values(), ids=METHODS)
run_test = partial(fr.regression_test, n_resamples=499, rng=0)


def statistics(design, responses, tested, null_value, labels=None):
    """Refit each row of responses. With labels, the covariance is the sandwich's."""
    (n, p), inverse = design.shape, np.linalg.pinv(design)
    coefficients = responses @ inverse.T
    residuals, gaps = responses - coefficients @ design.T, coefficients[:, tested] - null_value
    if labels is None:
        variances = np.square(residuals).sum(axis=1) / (n - p)
        covariances = variances[:, None, None] * (inverse @ inverse.T)[np.ix_(tested, tested)]
        covariances *= len(tested)
    else:
        members = labels[:, None] == np.unique(labels)
        scores, count = residuals[:, None] * inverse[tested] @ members, members.shape[1]
        covariances = scores @ scores.mT * count / (count - 1) * (n - 1) / (n - p)
    if len(tested) == 1:
        return gaps[:, 0] / np.sqrt(covariances[:, 0, 0])
    return (gaps * np.linalg.solve(covariances, gaps[..., None])[..., 0]).sum(axis=1)


def restricted(design, y, tested, null_value):
    """Return the fit and the residuals under the null."""
    others = np.delete(design, tested, axis=1)
    left = y - design[:, tested] @ np.broadcast_to(null_value, len(tested))
    residuals = left - others @ np.linalg.lstsq(others, left)[0]
    return y - residuals, residuals


def exact_pvalue(null, alternative="two-sided"):
    scores = {"two-sided": np.abs, "less": np.negative, "greater": np.positive}[alternative](null)
    return np.mean(scores >= scores[0] - 1e-9)


HYPOTHESES = [
    ([1], 0, "two-sided"),
    ([0], 0.7, "less"),
    ([2], -1, "greater"),
    ([2, 0], [0.5, -0.2], "two-sided"),
]


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize(("tested", "null_value", "alternative"), HYPOTHESES)
def test_all_permutations(tested, null_value, alternative, intercept):
    design, places = design_of(X[:7], intercept), np.add(tested, intercept)
    fit, residuals = restricted(design, Y[:7], places, null_value)
    orders = np.array(list(itertools.permutations(range(7))))
    null = statistics(design, fit + residuals[orders], places, null_value)
    options = {"null_value": null_value, "alternative": alternative, "intercept": intercept}
    found = fr.regression_test(X[:7], Y[:7], tested, **options)
    assert (found.exact, found.n_resamples) == (True, 5040)
    assert_allclose(np.sort(found.null_distribution), np.sort(null), 1e-7, 1e-9)
    assert_allclose([found.statistic, found.pvalue], [null[0], exact_pvalue(null, alternative)])
    assert_allclose(found.estimate, np.linalg.lstsq(design, Y[:7])[0][places].squeeze())


@pytest.mark.parametrize("labels", [LABELS, np.arange(10)], ids=["clusters", "rows"])
@pytest.mark.parametrize(("tested", "null_value", "alternative"), HYPOTHESES)
def test_all_sign_patterns(tested, null_value, alternative, labels):
    n, places = len(labels), np.add(tested, 1)
    fit, residuals = restricted(design_of(X[:n]), Y[:n], places, null_value)
    signs = np.array(list(itertools.product([1, -1], repeat=labels.max() + 1)))[:, labels]
    null = statistics(design_of(X[:n]), fit + residuals * signs, places, null_value, labels)
    options = {"null_value": null_value, "alternative": alternative, "resample": "wild"}
    found = fr.regression_test(X[:n], Y[:n], tested, clusters=labels if n > 10 else None, **options)
    assert (found.exact, found.n_resamples) == (True, len(signs))
    assert_allclose(np.sort(found.null_distribution), np.sort(null), 1e-7, 1e-9)
    assert_allclose([found.statistic, found.pvalue], [null[0], exact_pvalue(null, alternative)])


def test_enumeration_begins_where_it_fits():
    for options, ways in [
        ({"X": X[:6], "y": Y[:6]}, 720),
        ({"X": X, "y": Y} | METHODS["clusters"], 256),
    ]:
        exact = [run_test(test=0, n_resamples=b, **options).exact for b in (ways - 1, ways, np.inf)]
        assert exact == [False, True, True]


def test_random_weights_are_refits():
    fit, residuals = restricted(design_of(X), Y, [2], 0)
    weights = drawn_values(WEIGHTS["webb"].values, 8, 499)[:, LABELS]
    null = statistics(design_of(X), fit + residuals * weights, [2], 0, LABELS)
    found = run_test(X, Y, 1, **METHODS["webb"])
    assert_allclose(found.null_distribution, null, atol=1e-10)
    assert found.pvalue == (1 + np.sum(abs(null) >= abs(found.statistic) - 1e-9)) / 500


def test_statistics_are_statsmodels():
    fit = sm.OLS(Y, design_of(X)).fit
    fits = fit(), fit(cov_type="HC1"), fit(cov_type="cluster", cov_kwds={"groups": LABELS})
    for options, own in zip(METHODS.values(), fits, strict=False):
        assert_allclose(run_test(X, Y, 1, **options).statistic, own.tvalues[2])
        joint = own.wald_test(np.eye(4)[1:3], use_f=not options, scalar=True).statistic
        assert_allclose(run_test(X, Y, [0, 1], **options).statistic, joint)


def test_against_wildboottest():
    peer = pytest.importorskip("wildboottest.wildboottest")
    boot = peer.WildboottestCL(design_of(X), Y, LABELS, np.eye(4)[2], 999, parallel=False)
    boot.get_scores("11", impose_null=True)
    boot.get_weights("rademacher")
    for step in ("numer", "denom", "tboot", "vcov", "tstat"):
        getattr(boot, f"get_{step}")()
    found = run_test(X, Y, 1, **METHODS["clusters"])
    assert_allclose(found.statistic, boot.t_stat)
    assert_allclose(np.sort(found.null_distribution), np.sort(np.ravel(boot.t_boot)))


@given(
    st.lists(st.integers(0, 3), min_size=6, max_size=6).filter(lambda y: len(set(y)) > 2),
    st.sampled_from([(1, 0), (0.1, 0), (0.1, 1e6), (1e-150, 0), (1e200, 0)]),
    st.sampled_from([1, 5]),
    st.sampled_from([np.float64, np.float32]),
)
def test_ties_are_those_of_whole_numbers(y, units, copies, dtype):
    # Without covariates, t rises with the covariance.
    x, (scale, offset) = np.array([1, 2, 2, 3, 5, 6]), units if dtype is np.float64 else (0.1, 3)
    sums = np.array(list(itertools.permutations(y))) @ (6 * x - x.sum())
    responses = np.tile(np.multiply(y, scale) + offset, (copies, 1)).T.astype(dtype)
    found = fr.regression_test(x / 10 + 2000, responses, 0)
    assert_allclose(found.pvalue, np.mean(abs(sums) >= abs(sums[0])))


@methods
@pytest.mark.parametrize("noise", [1e-4, 1e-7, 1e-11, 0])
def test_a_nearly_perfect_fit_has_the_least_pvalue(options, noise):
    found = run_test(X, X @ [1, 2, 3] + noise * Y[::-1], 1, **options)
    least = 2 / 256 if found.exact else 1 / 500
    assert found.pvalue == least
    assert_allclose(found.interval(), 2, atol=100 * noise + 1e-12)


@methods
@pytest.mark.parametrize("tested", [0, [0, 2]])
def test_each_column_is_tested_as_if_alone(options, tested, monkeypatch):
    found = run_test(X, WIDE, tested, **options)
    assert found.estimate.shape == (*np.shape(tested), 70)
    for j in (0, 7, 8, 69):
        alone = run_test(X, WIDE[:, j], tested, **options)
        assert_allclose(found.null_distribution[:, j], alone.null_distribution, atol=1e-11)
        assert_allclose([found.pvalue[j], found.statistic[j]], [alone.pvalue, alone.statistic])
    monkeypatch.setattr(wild, "_MOST_SCORES", 0)
    monkeypatch.setattr("fastresample._regression.significance.hypothesis._BLOCK_NUMBERS", 500)
    assert_allclose(
        run_test(X, WIDE, tested, **options).null_distribution, found.null_distribution, atol=1e-11
    )


def test_max_t_of_a_streamed_null():
    wide = np.random.default_rng(2).normal(size=(20, 9001)) + X[:20, :1] * (np.arange(9001) < 9) * 3
    found = pickle.loads(pickle.dumps(run_test(X[:20], wide, 0)))
    order = np.argsort(abs(found.statistic))
    largest = np.maximum.accumulate(abs(found.null_distribution[:, order]), axis=1)
    shares = (1 + (largest >= abs(found.statistic[order])).sum(axis=0)) / 500
    assert_allclose(found.adjusted_pvalue()[order], np.maximum.accumulate(shares[::-1])[::-1])
    assert found.pvalue[-1] == run_test(X[:20], wide[:, -1], 0).pvalue


@methods
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_interval_is_what_the_same_draws_do_not_reject(options, alternative):
    test = partial(run_test, X, Y, 2, alternative=alternative, **options)
    found = test()
    interval = found.interval(0.9)
    for end, inward, side in zip(interval, (1e-7, -1e-7), ("less", "greater"), strict=True):
        if alternative == side:
            assert end == -inward * np.inf
        else:
            assert (
                test(null_value=end - inward).pvalue <= 0.1 < test(null_value=end + inward).pvalue
            )
    assert_allclose(test(null_value=1e3).interval(0.9), interval)
    columns = run_test(X, np.c_[WIDE[:, :4], Y], 2, alternative=alternative, **options).interval(
        0.9
    )
    assert_allclose(np.array(columns)[:, -1], interval)


def test_too_few_draws_reject_nothing():
    assert run_test(X, Y, 0, n_resamples=18).interval() == (-np.inf, np.inf)
    assert np.isfinite(run_test(X, Y, 0, n_resamples=19).interval()).all()
    five = run_test(X, Y, 0, resample="wild", clusters=LABELS % 5)
    assert five.interval() == (-np.inf, np.inf)
    assert np.isfinite(five.interval(0.9)).all()


@pytest.mark.parametrize("options", [METHODS["permutation"], METHODS["wild"]])
def test_stopping_early(options):
    whole, found = (run_test(X, WIDE, 0, stop_after=h, **options) for h in (None, 10))
    hits = np.cumsum(abs(whole.null_distribution) >= abs(whole.statistic), axis=0)
    expected = np.where(hits[-1] >= 10, 10 / (1 + (hits >= 10).argmax(axis=0)), whole.pvalue)
    assert_allclose(found.pvalue, expected)


@methods
@pytest.mark.parametrize("y", [Y, WIDE], ids=["one", "wide"])
def test_a_replicate_depends_on_the_seed_alone(options, y, tmp_path, monkeypatch):
    test = partial(run_test, X, y, 0, n_resamples=101, **options)
    null = test(run=fr.Run(threads=1)).null_distribution
    monkeypatch.setattr("fastresample._engine.chunks._PARALLEL_NANOSECONDS", 0)
    assert_array_equal(test(n_resamples=67, run=fr.Run(threads=2)).null_distribution, null[:67])
    shards = [test(run=fr.Run(checkpoint=tmp_path, shard=(i, 2))) for i in range(2)]
    assert_array_equal(np.concatenate([own.null_distribution for own in shards]), null)
    with pytest.raises(ValueError, match="different null_value"):
        test(run=fr.Run(checkpoint=tmp_path), null_value=1)


def test_past_a_million_rows():
    x, y = np.random.default_rng(0).normal(size=(2, 1_050_000))
    expected = np.corrcoef(x, y)[0, 1] * len(x) ** 0.5
    for options in ({}, {"resample": "wild", "clusters": np.arange(len(x)) % 5000}):
        found = run_test(x, y, 0, n_resamples=5, **options)
        assert_allclose(found.statistic, expected, rtol=0.05)
        assert (abs(found.null_distribution) < 5).all()


def test_frames_names_and_display():
    plain, columns = run_test(X, WIDE[:, :2], 1), dict(zip("abc", X.T, strict=True))
    for kind in (pd.DataFrame, pl.DataFrame):
        found = run_test(kind(columns), kind({"u": WIDE[:, 0], "v": WIDE[:, 1]}), "b")
        assert_array_equal(found.pvalue, plain.pvalue)
    assert found.to_frame().loc["v", "estimate"] == plain.estimate[1]
    assert "estimate" in repr(found)
    assert_array_equal(pickle.loads(pickle.dumps(found)).interval(), plain.interval())
    joint = run_test(kind(columns), Y, ["c", 0])
    assert "F test" in repr(joint)
    assert joint.plot().lines
    assert (
        run_test(pd.DataFrame(X, columns=[2020, 2021, 2022]), Y, 2022).pvalue
        == run_test(X, Y, -1).pvalue
    )


def test_missing_values():
    y, labels = np.append(Y[:-1], np.nan), [*LABELS[:-1], None]
    found = run_test(X, y, 1, resample="wild", clusters=labels, nan_policy="omit")
    expected = run_test(X[:-1], Y[:-1], 1, resample="wild", clusters=LABELS[:-1])
    assert_array_equal(found.null_distribution, expected.null_distribution)
    with pytest.warns(RuntimeWarning, match="`X` contains NaN"):
        found = run_test(np.c_[X, y], Y, 1)
    assert np.isnan([found.pvalue, found.estimate, *found.interval()]).all()


@methods
@pytest.mark.parametrize(
    ("column", "cause"), [(Y + np.inf, "infinite"), (0 * Y + 0.1, "constant"), (X[:, 0], "exactly")]
)
def test_an_undefined_column_leaves_the_others(options, column, cause):
    with pytest.warns(RuntimeWarning, match=cause) as caught:
        found = run_test(X, np.c_[column, WIDE[:, :4]], 1, **options)
    assert len(caught) == 1
    assert np.isnan(found.pvalue[0])
    assert_allclose(
        found.adjusted_pvalue()[1:], run_test(X, WIDE[:, :4], 1, **options).adjusted_pvalue()
    )


def test_slips_are_warned_of():
    with pytest.warns(RuntimeWarning, match="cluster of row .* leverage 1"):
        run_test(np.c_[LABELS == 7, X], Y, 0, **METHODS["clusters"])
    with pytest.warns(RuntimeWarning, match="constant.*resample='wild'"):
        run_test(design_of(X), Y, 0, intercept=False)
    dummies = LABELS[:, None] == np.arange(1, 8)
    assert run_test(np.c_[X, dummies], Y, 0, **METHODS["clusters"]).n_undefined == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "d"}, "`test` 'd' is not a column of `X`.*'a', 'b', 'c'"),
        ({"test": 3}, "`test` 3 is not a column"),
        ({"test": 1.0}, "`test` 1.0 is not a column"),
        ({"test": [True, False, True]}, "not a mask"),
        ({"test": ["a", 0]}, "different columns"),
        ({"test": []}, "one or more"),
        ({"X": pd.DataFrame(X, columns=[1, 2, 3]), "test": 1}, "the name of another"),
        ({"X": X[:, [0, 1, 0]]}, "rank-deficient"),
        ({"y": WIDE.T}, "`y` must have one number or one row for each of the 60 rows"),
        ({"clusters": LABELS}, "`clusters` does not combine"),
        ({"weights": "webb"}, "`weights` serves only"),
        ({"resample": "wild", "clusters": [0] * 60}, "`clusters` puts all rows in a single"),
        ({"resample": "wild", "clusters": [0, 1]}, "`clusters` has 2 labels for 60"),
        ({"resample": "wild", "clusters": [None, *LABELS[1:]]}, "`clusters` has missing"),
        ({"resample": "wild", "clusters": LABELS % 2, "test": [0, 1]}, "needs more than 2"),
        ({"test": [0, 1], "alternative": "less"}, "a joint test has no sides"),
        ({"null_value": [1, 2]}, "`null_value`"),
        ({"null_value": np.nan}, "`null_value`"),
        ({"n_resamples": np.inf}, "too many"),
        ({"n_resamples": 10**13}, "`n_resamples`"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run_test(**{"X": pd.DataFrame(X, columns=list("abc")), "y": Y, "test": 0} | options)


def test_a_joint_test_has_no_interval():
    with pytest.raises(ValueError, match="one coefficient"):
        run_test(X, Y, [0, 1]).interval()
