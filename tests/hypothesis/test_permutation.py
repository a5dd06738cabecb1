"""Random arrangements, intervals and results."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._draws.permutations import Arrangements

from ..slow import EQUIVALENTS, assert_frequencies, assert_same_distribution, name

X, Y = np.random.default_rng(0).normal(size=(2, 40))


@pytest.mark.parametrize("strata", [None, np.array([0, 0, 1, 1, 1]), np.array([1, 0, 1, 0, 1])])
def test_shuffles_are_uniform_over_the_enumerated_arrangements(strata):
    arrangements = Arrangements((2, 3), np.arange(5), np.arange(5), strata)
    every, drawn = np.empty((arrangements.ways(), 5), int), np.empty((30_000, 5), int)
    arrangements.enumerated().store(0, len(every), 1, every)
    arrangements.shuffled(7).store(0, len(drawn), 1, drawn)
    possible = np.bincount(every @ 5 ** np.arange(5))
    assert possible.max() == 1
    assert_frequencies(drawn @ 5 ** np.arange(5), possible)


@pytest.mark.parametrize("kind", ["independent", "samples", "pairings"])
@pytest.mark.parametrize("case", [case for case in EQUIVALENTS if case.samples > 1], ids=name)
def test_builtins_against_plain_calls(case, kind):
    if kind == "pairings" and not case.paired:
        with pytest.raises(ValueError, match="only reorders"):
            fr.permutation_test((X, Y), case.builtin, permutation_type=kind)
        return
    data = case._replace(paired=case.paired or kind == "samples").data(
        np.random.default_rng(0), tied=True
    )
    options = {"permutation_type": kind, "n_resamples": 40, "alternative": "greater", "rng": 0}
    fast = fr.permutation_test(data, case.builtin, **options)
    if kind == "pairings":  # A correlation reorders only its second sample.
        slow = fr.permutation_test(data, fr.untraced(lambda _, y: case.slow(data[0], y)), **options)
    else:
        slow = fr.permutation_test(data, fr.untraced(case.slow), **options)
    assert_allclose(fast.null_distribution, slow.null_distribution, rtol=1e-9, atol=1e-12)
    assert fast.pvalue == slow.pvalue


@pytest.mark.parametrize(("first", "second"), [(40, 40), (9, 700), (100, 33), (257, 255)])
def test_masks_choose_uniform_subsets(first, second):
    n = first + second
    for marked in (np.arange(n) < n // 3, np.arange(n) >= n - 3, np.arange(n) % 32 == 0):
        data = marked[:first], marked[first:]
        result = fr.permutation_test(data, "mean_difference", n_resamples=50_000, rng=0)
        sums = (result.null_distribution * first * second + first * marked.sum()) / n
        assert_allclose(sums, sums.round(), atol=1e-9)
        assert_frequencies(sums.round(), stats.hypergeom.pmf(np.arange(n), n, marked.sum(), first))


def test_masked_t_against_shuffles():
    masked = fr.permutation_test((X, Y**2), "welch_t", rng=0)
    shuffled = fr.permutation_test((X, Y**2), "welch_t", strata=np.zeros(80), rng=1)
    assert_same_distribution(masked.null_distribution, shuffled.null_distribution)


def test_random_signs():
    result = fr.sign_flip_test(np.ones(1000), statistic="sum", n_resamples=50_000, rng=0)
    assert_frequencies(
        (result.null_distribution + 1000) / 2, stats.binom.pmf(np.arange(1001), 1000, 0.5)
    )
    assert result.pvalue == 2 / 50_001
    fused, plain = (fr.sign_flip_test(X, statistic=s, rng=0) for s in ("std", fr.untraced(np.std)))
    assert_allclose(fused.null_distribution, plain.null_distribution)


@pytest.mark.parametrize("kind", ["independent", "samples"])
def test_random_clusters_against_all(kind):
    clusters = np.repeat(np.arange(14), [1, 2, 3, 4, 2, 3, 5] * 2)
    data = (X[:20], Y[:20]) if kind == "independent" else (X, Y)
    options = {"permutation_type": kind, "clusters": clusters, "rng": 0}
    exact = fr.permutation_test(data, "welch_t", n_resamples=np.inf, **options)
    fused = fr.permutation_test(data, "welch_t", n_resamples=3000, **options)
    plain = fr.permutation_test(
        data,
        fr.untraced(lambda x, y: stats.ttest_ind(x, y, equal_var=False)[0]),
        n_resamples=50,
        **options,
    )
    assert exact.n_resamples == (3432 if kind == "independent" else 2**14)
    assert_same_distribution(exact.null_distribution, fused.null_distribution)
    assert_allclose(plain.null_distribution, fused.null_distribution[:50])


def test_frames_are_permuted_by_row():
    frames = [pd.DataFrame({"v": x[:4], "name": list("abcd")}) for x in (X, Y)]
    result = fr.permutation_test(frames, lambda a, b: a["v"].mean() - b["v"].mean())
    assert result.pvalue == fr.permutation_test((X[:4], Y[:4]), "mean_difference").pvalue


def test_slices_that_omit_their_own_rows():
    x, y = X[:24].reshape(8, 3).copy(), Y[:24].reshape(8, 3)
    x[:5, 1] = np.nan
    result = fr.permutation_test((x, y), "t", nan_policy="omit", n_resamples=999, rng=0)
    for j in range(3):
        alone = fr.permutation_test(
            (x[:, j], y[:, j]), "t", nan_policy="omit", n_resamples=999, rng=0
        )
        assert (result.pvalue[j], alone.exact) == (alone.pvalue, j == 1)


@pytest.mark.parametrize(
    "rule", [{}, {"two_sided": "absolute"}, {"alternative": "less"}, {"alternative": "greater"}]
)
@pytest.mark.parametrize(("n1", "n2"), [(5, 7), (6, 6), (40, 30), (9, 0), (40, 0), (40, -1)])
def test_interval_ends_where_the_test_starts_to_reject(rule, n1, n2):
    data = (X[:n1], Y[:n2]) if n2 > 0 else (X, Y) if n2 else (X[:n1],)
    options = rule | {"n_resamples": 1999, "rng": 3}

    def rejects(shift):
        if n2 > 0:
            return (
                fr.permutation_test(data, "mean_difference", shift=shift, **options).pvalue <= 0.1
            )
        return fr.sign_flip_test(*data, mu=shift, **options).pvalue <= 0.1

    interval = fr.permutation_interval(data, paired=n2 < 0, confidence_level=0.9, **options)
    assert np.isfinite(interval).sum() == 2 - ("alternative" in rule)
    for end, outward in zip(interval, (-1e-9, 1e-9), strict=True):
        assert np.isinf(end) or (rejects(end + outward) and not rejects(end))


def test_too_few_arrangements_reject_nothing():
    assert fr.permutation_interval(([1, 2, 3], [7, 8, 9])) == (-np.inf, np.inf)


@pytest.mark.parametrize("rule", [{"two_sided": "absolute"}, {"alternative": "less"}])
def test_step_down_against_its_definition(rule):
    x, y = np.random.default_rng(0).normal(size=(2, 15, 30))
    result = fr.permutation_test(
        (x - np.linspace(0, 2, 30), y), "t", n_resamples=499, rng=0, **rule
    )
    score = np.abs if "two_sided" in rule else np.negative
    observed, null = score(result.statistic), score(result.null_distribution)
    single = np.array([1 + np.sum(null[:, observed <= t].max(axis=1) >= t) for t in observed]) / 500
    assert_allclose(result.adjusted_pvalue(), [single[observed >= t].max() for t in observed])


@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_critical_value_agrees_with_the_pvalue(alternative):
    result = fr.permutation_test((X, Y), "t", alternative=alternative, n_resamples=199, rng=0)
    ordered = np.sort(result.null_distribution)
    assert result.critical_value(0.05) == ordered[9 if alternative == "less" else -10]
    assert np.isinf(result.critical_value(0.001))


def test_pvalue_interval_and_plot():
    result = fr.permutation_test((X, Y), "t", alternative="greater", n_resamples=999, rng=0)
    hits = round(1000 * result.pvalue) - 1
    assert_allclose(result.pvalue_interval(0.9), stats.binomtest(hits, 999).proportion_ci(0.9))
    assert result.plot().lines[0].get_xdata()[0] == result.statistic
    exact = fr.sign_flip_test(np.arange(60) - 20, n_resamples=np.inf)
    assert exact.pvalue_interval() == (exact.pvalue, exact.pvalue)
    assert exact.plot().patches
    assert "exact over about 1e18" in repr(exact)


def test_same_bits_on_one_thread():
    both = [fr.permutation_test((X, Y), "t", rng=0, run=fr.Run(threads=k)) for k in (1, 2)]
    assert_array_equal(*(result.null_distribution for result in both))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data": (X, [])}, "empty"),
        ({"data": (X,), "statistic": "mean"}, "sign_flip_test"),
        ({"strata": [0, 1]}, "`strata` has length 2"),
        ({"clusters": np.arange(80) % 4}, "more than one sample"),
        ({"clusters": np.arange(80) // 4, "strata": np.arange(80) % 2}, "several `strata`"),
        ({"statistic": "rank_sum", "two_sided": "absolute"}, "centred on zero"),
        ({"n_resamples": -5}, "`n_resamples`"),
        ({"n_resamples": 9.5}, "`n_resamples`"),
        ({"shift": np.nan}, "`shift`"),
        ({"permutation_type": "paired"}, "`permutation_type`"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        fr.permutation_test(**{"data": (X, Y), "statistic": "t"} | changes)


def test_a_very_thin_window_is_a_line():
    points = np.random.default_rng(0).random((1000, 2)) * [1, 1e-30]
    thin, line = (
        fr.nearest_neighbor_test(own, window=window, n_resamples=20, rng=0)
        for own, window in ((points, [(0, 1), (0, 1e-30)]), (points[:, 0], None))
    )
    assert_allclose(thin.null_distribution, line.null_distribution)
    with pytest.raises(ValueError, match="sides of `window`"):
        fr.nearest_neighbor_test(points * [1, 0], window=[(0, 1), (0, 1e-320)])


def test_a_missing_label_on_an_omitted_row():
    x, labels = np.append(X[:8], np.nan), [0, 0, 1, 2, 3, 3, 4, 5, None]
    found = fr.sign_flip_test(x, clusters=labels, nan_policy="omit")
    assert found.pvalue == fr.sign_flip_test(x[:-1], clusters=labels[:-1]).pvalue
    with pytest.raises(ValueError, match="missing"):
        fr.sign_flip_test(X[:9], clusters=labels)
    with pytest.raises(ValueError, match="missing"):
        fr.permutation_test((X[:4], X[4:9]), "t", strata=labels)
