import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample.schemes import Clustered, Stratified, Weighted

from ..slow import assert_frequencies, assert_near

X = np.random.default_rng(0).lognormal(size=60)


def acceleration(scheme):
    return fr.bootstrap(X, "mean", scheme=scheme, n_resamples=99, rng=0)._acceleration().values[0]


@given(st.lists(st.sampled_from([1, "1", (1, 2), 2.5]), min_size=1, max_size=20))
def test_each_position_keeps_its_stratum(labels):
    for rows in fr.indices(len(labels), 5, scheme=Stratified(labels), rng=0):
        assert [labels[row] for row in rows] == labels


def test_rows_are_uniform_within_strata():
    rows = fr.indices(5, 30_000, scheme=Stratified(list("ababa")), rng=0)
    assert_frequencies(rows[:, :2] @ [5, 1], np.outer([1, 0, 1, 0, 1], [0, 1, 0, 1, 0]).ravel())


@given(st.lists(st.integers(0, 4), min_size=2, max_size=20).filter(lambda s: len(set(s)) > 1))
def test_clusters_come_whole(labels):
    labels = np.array(labels)
    for rows in fr.resamples(np.arange(len(labels)), 5, scheme=Clustered(labels), rng=0):
        times = np.bincount(rows, minlength=len(labels))
        each = [set(times[labels == label]) for label in set(labels)]
        assert all(len(own) == 1 for own in each)
        assert sum(own.pop() for own in each) == len(each)


def test_one_giant_cluster_among_many():
    labels = np.maximum(np.arange(20_000) - 19_000, 0)
    result = fr.bootstrap(
        np.ones(20_000), lambda x: float(len(x)), scheme=Clustered(labels), method="basic", rng=0
    )
    giants = (result.bootstrap_distribution - 1000) / 19_000
    assert_frequencies(giants, stats.binom.pmf(np.arange(1001), 1000, 1 / 1000))


def test_labels_follow_omitted_rows_and_several_samples():
    x, y = [1, np.nan, 100, 2, 200], [5, 7, 9]
    options = {"n_resamples": 50, "rng": 0}
    for kind in (Stratified, Clustered):
        omitted = fr.bootstrap(
            (x, y), "mean_difference", scheme=kind(list("azbabccd")), nan_policy="omit", **options
        )
        clean = fr.bootstrap(
            (np.delete(x, 1), y), "mean_difference", scheme=kind(list("ababccd")), **options
        )
        assert_array_equal(omitted.bootstrap_distribution, clean.bootstrap_distribution)


@given(
    st.lists(st.sampled_from([0, 0.1, 1, 7]), min_size=2, max_size=12).filter(
        lambda w: np.count_nonzero(w) > 1
    )
)
def test_weighted_frequencies(weights):
    assert_frequencies(fr.indices(len(weights), 5000, scheme=Weighted(weights), rng=0), weights)


def test_weighted_results_refer_to_the_weighted_population():
    result = fr.bootstrap(X, "mean", scheme=Weighted(X), rng=0)
    target = np.average(X, weights=X)
    assert result.estimate == X.mean()
    assert_near(result.bias, 0, result.monte_carlo_error)
    for method in ("BCa", "basic", "normal"):
        assert abs(np.mean(result.interval(method)) - target) < result.standard_error / 2


def test_each_scheme_has_its_own_jackknife():
    def expected(influence, weights=1.0):
        return np.sum(weights * influence**3) / np.sum(weights * influence**2) ** 1.5 / 6

    table = X.reshape(20, 3)
    strata, clusters = np.arange(60) % 3, np.arange(60) // 3
    assert_allclose(acceleration(Stratified(strata)), expected(table - table.mean(axis=0)))
    assert_allclose(acceleration(Clustered(clusters)), expected(table.mean(axis=1) - X.mean()))
    p = X / X.sum()
    assert acceleration(Weighted(p)) == pytest.approx(expected(X - p @ X, 60 * p))
