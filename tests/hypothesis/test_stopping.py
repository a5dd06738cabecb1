"""Besag and Clifford's rule against a slow scan of the whole null."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._nulls import sampled

X, Y = np.random.default_rng(0).normal(size=(2, 30))
WIDE = np.random.default_rng(1).normal(size=(2, 14, 300))
WIDE[0, :, ::60] += 3
RULES = [{}, {"two_sided": "absolute"}, {"alternative": "less"}, {"alternative": "greater"}]
B = {"n_resamples": 999, "rng": 1}


def slow(observed, null, h, rule):
    """Return one element's p-value and resamples."""
    slack = 1e-9 * abs(observed)
    tails = {
        "less": [null <= observed + slack],
        "greater": [null >= observed - slack],
        "absolute": [abs(null) >= abs(observed) - slack],
    }
    own = tails.get(next(iter(rule.values()), None), tails["less"] + tails["greater"])
    hits, defined = np.cumsum(own, axis=1).min(axis=0), np.cumsum(null == null)
    if hits[-1] < h:
        return min(1, len(own) * (hits[-1] + 1) / (defined[-1] + 1)), len(null)
    last = np.argmax(hits >= h)
    return min(1, len(own) * h / defined[last]), last + 1


def assert_follows_the_rule(test, rule, h=10):
    whole, stopped = test(**rule), test(**rule, stop_after=h)
    null = whole.null_distribution.reshape(whole.n_resamples, -1)
    found = [slow(*own, h, rule) for own in zip(np.ravel(whole.statistic), null.T, strict=True)]
    pvalues, used = np.array(found).T
    assert_allclose(np.ravel(stopped.pvalue), pvalues)
    assert stopped.n_resamples == used.max() == len(stopped.null_distribution)
    assert_array_equal(stopped.to_frame()["n_resamples"], used)
    kept = np.where(np.arange(len(null))[:, None] < used, null, np.nan)[: stopped.n_resamples]
    assert_allclose(stopped.null_distribution.reshape(kept.shape), kept, rtol=1e-12)
    return stopped


def spread_and_middle(x, y):
    return np.array([x.mean() - y.mean(), x.std() - y.std()])


def holed():
    data = WIDE[..., :5].copy()
    data[0, [0, 3], [1, 2]] = np.nan
    return data


TESTS = {
    "permutation": lambda **o: fr.permutation_test((X, Y), "t", **B, **o),
    "significant": lambda **o: fr.permutation_test((X + 2, Y), "t", **B, **o),
    "ties": lambda **o: fr.sign_flip_test(np.round(X + 0.15, 1), **B, **o),
    "bootstrap": lambda **o: fr.bootstrap_test((X, Y), "welch_t", **B, **o),
    "monte carlo": lambda **o: fr.monte_carlo_test(X, stats.norm(), "mean", **B, **o),
    "wide": lambda **o: fr.permutation_test(WIDE + 99, "t", **B, **o),
    "wide medians": lambda **o: fr.sign_flip_test(*WIDE, statistic="median", **B, **o),
    "wide bootstrap": lambda **o: fr.bootstrap_test(WIDE, "mean_difference", **B, **o),
    "wide pairs": lambda **o: fr.permutation_test(WIDE, "spearman", **B, **o),
    "wide vector": lambda **o: fr.permutation_test(WIDE, spread_and_middle, **B, **o),
    "python": lambda **o: fr.permutation_test(
        WIDE[..., :4], fr.untraced(spread_and_middle), **B | {"n_resamples": 99}, **o
    ),
    "columns that mix": lambda **o: fr.sign_flip_test(
        WIDE[0, :, :9],
        statistic=fr.untraced(lambda x, axis: x.mean(axis) - x.mean(axis).mean(-1, keepdims=True)),
        **B,
        **o,
    ),
    "omitted": lambda **o: fr.permutation_test(holed(), "t", nan_policy="omit", **B, **o),
}


@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.parametrize("name", TESTS)
def test_against_the_whole_null(name, rule):
    assert_follows_the_rule(TESTS[name], rule)


def test_a_wide_null_that_is_not_kept(monkeypatch):
    monkeypatch.setattr(sampled, "_MOST_KEPT", 0)
    result = assert_follows_the_rule(TESTS["wide"], {})
    assert not result._null.values.size
    again = pickle.loads(pickle.dumps(result))
    assert_array_equal(again.null_distribution, result.null_distribution)


def test_undefined_replicates_do_not_count():
    def statistic(x):
        return np.nan if x[0] * X[0] < 0 < x[1] else x.mean()

    def test(**options):
        with pytest.warns(RuntimeWarning, match="undefined"):
            return fr.sign_flip_test(X, statistic=statistic, **B, **options)

    result = assert_follows_the_rule(test, {})
    assert result.n_undefined == np.isnan(result.null_distribution).sum() > 0


def test_a_constant_column_does_not_hold_up_the_rest():
    data = WIDE[..., 1:4] * [1, 0, 1]
    with pytest.warns(RuntimeWarning, match="undefined on the data"):
        result = fr.permutation_test(data, "t", stop_after=5, rng=0)
    assert np.isnan(result.pvalue).tolist() == [False, True, False]
    assert result.n_resamples < 9999


def test_finished_columns_are_no_longer_computed():
    slices = []

    def statistic(x, axis):
        slices.append(x[..., 0].size)
        return x.mean(axis)

    fr.sign_flip_test(*WIDE, statistic=fr.untraced(statistic), stop_after=10, **B)
    assert sum(slices) < 999 * 300 / 3


def test_the_same_wherever_it_runs(tmp_path):
    def outcome(run, **options):
        result = TESTS["wide"](run=run, **{"stop_after": 10} | options)
        return result.pvalue, result.to_frame()["n_resamples"]

    with ThreadPoolExecutor(3) as pool:
        runs = [fr.Run(threads=1), fr.Run(executor=pool), *[fr.Run(checkpoint=tmp_path)] * 2]
        outcome(runs[-1], stop_after=1, alternative="less")
        for run in runs:
            assert_array_equal(outcome(run), outcome(None))


def test_the_size_is_exact():
    data = np.random.default_rng(2).normal(size=(40, 4000))
    pvalues = fr.monte_carlo_test(
        data[:1], stats.norm(), "mean", alternative="less", stop_after=3, n_resamples=39, rng=0
    ).pvalue
    for level in (1 / 40, 3 / 40, 3 / 20, 3 / 6):
        assert stats.binomtest(int(np.sum(pvalues <= level)), 4000, level).pvalue > 1e-4


def test_an_exact_test_does_not_stop():
    result = fr.sign_flip_test(X[:8], stop_after=2)
    assert (result.pvalue, result.exact) == (fr.sign_flip_test(X[:8]).pvalue, True)


def test_summaries():
    result = fr.permutation_test((X, Y), "t", alternative="less", stop_after=10, rng=0)
    used = result.n_resamples
    assert f"stopped after {used} resamples" in repr(result)
    low, high = result.pvalue_interval(0.9)
    assert_allclose(
        [stats.nbinom.cdf(used - 10, 10, low), stats.nbinom.sf(used - 11, 10, high)], 0.05
    )
    assert result.adjusted_pvalue() == result.pvalue
    assert result.statistic < result.critical_value(result.pvalue + 1e-9)
    assert result.plot().patches


def test_refusals(tmp_path):
    with pytest.raises(ValueError, match=r"`stop_after`.*`shard`"):
        TESTS["wide"](stop_after=10, run=fr.Run(checkpoint=tmp_path, shard=(0, 2)))
    with pytest.raises(ValueError, match=r"Max-T.*`stop_after`"):
        TESTS["wide"](stop_after=10).adjusted_pvalue()
    for bad in (0, -1, 2.5, True, "10"):
        with pytest.raises(ValueError, match="`stop_after`"):
            TESTS["permutation"](stop_after=bad)
