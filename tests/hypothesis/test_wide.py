"""Nulls of wide data, which are counted without being kept."""

import pickle
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample._nulls import columns, sampled, tails

DATA = np.random.default_rng(0).normal(size=(2, 12, 300))
DATA[0, :, :20] += np.linspace(-3, 3, 20)
B = {"n_resamples": 499, "rng": 1}


@pytest.fixture
def streamed(monkeypatch):
    """Return a function that makes a call as if its data were large."""

    def call(test, *arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(sampled, "_MOST_KEPT", 0)
            patch.setattr(sampled, "_MOST_KEPT_FROM_PYTHON", 0)
            patch.setattr(columns, "_MOST_IN_BLOCK", 64)
            patch.setattr(tails, "FEWEST_FOR_THREADS", 0)
            result = test(*arguments, **options)
        assert not result._null.values.size
        return result

    return call


def assert_same(found, wanted):
    assert_array_equal(found.pvalue, wanted.pvalue)
    assert_array_equal(found.adjusted_pvalue(), wanted.adjusted_pvalue())
    assert_array_equal(found.critical_value(), wanted.critical_value())
    assert_array_equal(found.null_distribution, wanted.null_distribution)
    assert (found.n_resamples, found.n_undefined) == (wanted.n_resamples, wanted.n_undefined)


@given(st.sampled_from(["less", "greater", "absolute", "doubled"]), st.integers(0, 10**6))
def test_the_scans_against_their_definitions(name, seed):
    rng, rule = np.random.default_rng(seed), tails.Rule(name)
    values = [-np.inf, -2, -1, 0, 1, 2, 3, np.inf, np.nan]
    width = rng.choice([6, tails.RUN, 3 * tails.RUN + 1])
    values += list(rng.normal(size=(width > 6) * 999))
    null, observed = rng.choice(values, (9, width)), rng.choice(values[1:], width)
    steps, slow = tails.StepDown(observed, np.zeros(width), rule, 2), []
    steps.add(null[:4])
    steps.add(null[4:])
    for side in rule.sides:
        score = (np.negative, np.positive, np.abs)[side]
        own, scores = (
            score(observed),
            np.nan_to_num(score(null), nan=-np.inf, neginf=-np.inf, posinf=np.inf),
        )
        single = np.array([(scores[:, own <= t] >= t).any(axis=1).sum() for t in own])
        slow.append([single[own >= t].max() if t == t else np.nan for t in own])
    usable = np.isfinite(observed)
    assert_array_equal(steps.hits()[usable], np.min(slow, axis=0)[usable])
    counts = [null <= observed, null >= observed, abs(null) >= abs(observed), null == null]
    assert_array_equal(tails.tally(null, observed, np.zeros(width)), np.sum(counts, axis=1))


@pytest.mark.parametrize(
    ("test", "arguments", "options"),
    [
        (fr.permutation_test, (DATA + 50, "t"), {}),
        (fr.permutation_test, (DATA.round(1), "mean_difference"), {"two_sided": "absolute"}),
        (fr.permutation_test, (DATA, "rank_sum"), {"alternative": "less"}),
        (fr.permutation_test, (DATA, "pearson"), {}),
        (fr.permutation_test, (DATA[:, :5], "welch_t"), {}),
        (fr.permutation_test, (DATA, lambda x, y: [x.mean() - y.mean(), x.std() - y.std()]), {}),
        (fr.permutation_test, (DATA, fr.untraced(lambda x, y, axis: x.mean(axis))), {}),
        (fr.sign_flip_test, (DATA[0].reshape(12, 20, 15),), {"alternative": "greater"}),
        (fr.bootstrap_test, (DATA, "welch_t"), {}),
    ],
)
def test_the_same_as_when_kept(streamed, test, arguments, options):
    assert_same(streamed(test, *arguments, **options, **B), test(*arguments, **options, **B))


def test_each_column_is_its_own_test(streamed):
    result = streamed(fr.permutation_test, DATA, "t", **B)
    for j in (0, 70, 299):
        alone = fr.permutation_test(DATA[..., j], "t", **B)
        assert result.pvalue[j] == alone.pvalue
        assert_allclose(result.null_distribution[:, j], alone.null_distribution, atol=1e-12)


def test_undefined_columns_and_replicates(streamed):
    x, y = DATA[0].copy(), DATA[1].copy()
    x[:, 5] = y[:, 5] = x[1:, 6] = y[1:, 6] = 0
    with pytest.warns(RuntimeWarning, match="undefined"):
        both = [
            call(fr.bootstrap_test, (x, y), "t", null="pooled", **B)
            for call in (streamed, lambda test, *a, **k: test(*a, **k))
        ]
    assert_same(*both)
    assert both[0].n_undefined > 0


def test_later_changes_and_pickling(streamed):
    x, y = np.ascontiguousarray(DATA.swapaxes(1, 2))
    factor = np.ones(1)
    python = fr.untraced(lambda x, y, axis: factor * x.mean(axis))
    calls = [((x, y), "pearson"), ((x, y), python)]
    wanted = [fr.permutation_test(*call, axis=1, **B) for call in calls]
    found = [streamed(fr.permutation_test, *call, axis=1, **B) for call in calls]
    x[:], y[:], factor[:] = 0, 0, 2
    for own, right in zip(found, wanted, strict=True):
        assert_same(pickle.loads(pickle.dumps(own)), right)
        assert_same(own, right)
        assert len(pickle.dumps(own)) < own.null_distribution.nbytes / 2


def test_a_statistic_that_cannot_be_pickled(streamed):
    lock = threading.Lock()

    def statistic(x, axis):
        with lock:
            return x.mean(axis)

    result = streamed(fr.sign_flip_test, DATA[0], statistic=fr.untraced(statistic), **B)
    assert_same(pickle.loads(pickle.dumps(result)), result)


def test_executors_checkpoints_and_shards(streamed, tmp_path):
    def test(**options):
        return streamed(fr.permutation_test, DATA, "t", run=fr.Run(**options), **B)

    wanted = fr.permutation_test(DATA, "t", **B)
    with ThreadPoolExecutor(2) as pool:
        assert_same(pickle.loads(pickle.dumps(test(executor=pool))), wanted)
    share = test(checkpoint=tmp_path, shard=(1, 2))
    assert_array_equal(share.null_distribution, wanted.null_distribution[249:])
    assert_same(test(checkpoint=tmp_path), wanted)
    assert_same(fr.permutation_test(DATA, "t", run=fr.Run(checkpoint=tmp_path), **B), wanted)


def test_memory_does_not_grow_with_the_null():
    x = np.random.default_rng(0).normal(size=(16, 5000))
    fr.sign_flip_test(x, n_resamples=999).adjusted_pvalue()
    tracemalloc.start()
    result = fr.sign_flip_test(x, n_resamples=9999)
    result.adjusted_pvalue()
    assert result.plot().patches
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 9999 * 5000 / 5


@pytest.mark.parametrize("test", ["independent", "signs", "bootstrap"])
def test_max_t_of_copies_that_omit_different_rows(test):
    x, y = np.random.default_rng(0).normal([[0.3], [0]], size=(2, 100))
    x, y = np.tile(x, (10, 1)).T, np.tile(y, (10, 1)).T
    np.fill_diagonal(x, np.nan)
    options = {"nan_policy": "omit", "alternative": "greater", "rng": 0}
    result = {
        "independent": lambda: fr.permutation_test((x, y), "t", **options),
        "signs": lambda: fr.sign_flip_test(x, y, **options),
        "bootstrap": lambda: fr.bootstrap_test((x, y), "t", **options),
    }[test]()
    assert np.corrcoef(result.null_distribution.T).min() > 0.9
    # Columns that were drawn apart would cost a factor of ten.
    assert result.adjusted_pvalue().min() < 10 / 3 * result.pvalue.min()


def test_max_t_is_refused_where_columns_are_not_joint():
    x = DATA[0, :8, :2].copy()
    x[0, 0] = np.nan
    simulated = fr.monte_carlo_test(x, np.random.default_rng(0).normal, "mean", nan_policy="omit")
    for result in (fr.sign_flip_test(x, nan_policy="omit"), simulated):
        with pytest.raises(ValueError, match="not joint"):
            result.adjusted_pvalue()


def test_an_impossible_size_is_refused(tmp_path):
    run = fr.Run(checkpoint=tmp_path, shard=(0, 10**9))
    with pytest.raises(ValueError, match="`n_resamples`"):
        fr.sign_flip_test(np.ones((100, 100)), n_resamples=2**32 + 1, rng=0, run=run)
    with pytest.raises(ValueError, match="`n_resamples`"):
        fr.sign_flip_test(np.ones((100, 100)), n_resamples=10**12)


def test_to_frame():
    x, y = (pd.DataFrame(own[:, :3], columns=list("abc")) for own in DATA)
    result = fr.permutation_test((x, y), "t", **B)
    wanted = pd.DataFrame({"statistic": result.statistic, "pvalue": result.pvalue}, list("abc"))
    pd.testing.assert_frame_equal(result.to_frame(), wanted, check_names=False)
