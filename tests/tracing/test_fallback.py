"""What must not be traced."""

import contextlib
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._tracing.stand_ins import StandIn

X, Y = np.random.default_rng(0).gamma(3.0, size=(2, 20))
GENERATOR = np.random.default_rng(0)


def guarded(x):
    try:
        return x[0]
    except Exception:
        return x.mean()


def suppressed(x):
    with contextlib.suppress(Exception):
        return x[0]
    return x.mean()


def in_place(x):
    x -= x.mean()
    return x.max()


@pytest.mark.parametrize(
    ("statistic", "reason"),
    [
        (lambda x: x.mean() if x.max() < 1e9 else 0.0, "branches"),
        (lambda x: max(x.mean(), 3.0), "branches"),
        (lambda x: x.mean() if len(x) % 2 else x.max(), "branches"),
        (lambda x: x[:5].mean(), "position"),
        (lambda x: x[x > 2].mean(), "mask"),
        (lambda x: sum(x), "position"),
        (lambda x: np.diff(x).std(), "np.diff"),
        (lambda x: np.asarray(x).mean(), "real array"),
        (lambda x: np.mean(np.abs(x - x.mean())), "again"),
        (lambda x: x.astype(np.int64).mean() + np.sqrt(x > 2).sum(), "float16"),
        (lambda x: np.quantile(x, 0.3, method="lower"), "linear"),
        (lambda x: x.mean(where=x > 2), "where"),
        (lambda x: x.mean() + 0 * np.random.random(), "random"),  # noqa: NPY002
        (lambda x: x.mean() + 0 * random.random(), "random"),
        (lambda x: x.mean() + 0 * GENERATOR.normal(), "GENERATOR"),
        (lambda x: stats.skew(x), "stats"),
        (lambda x: 1 / np.mean(1 / (x > 2)), "not finite"),
        (guarded, "exceptions"),
        (suppressed, "cannot see into"),
        (in_place, "again"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*degenerate")
def test_falls_back_with_a_reason(statistic, reason):
    result = fr.bootstrap(X, statistic, n_resamples=30, rng=0)
    assert result.backend == "python"
    assert reason in result.why_not_traced
    with np.errstate(all="ignore"):
        expected = [statistic(X[rows]) for rows in fr.indices(20, 30, rng=0)]
    assert_allclose(result.bootstrap_distribution, expected)


def test_outside_arrays_stay_aligned_by_position():
    result = fr.bootstrap(
        X, lambda x: np.average(x, weights=Y), method="basic", n_resamples=9, rng=0
    )
    assert "outside array" in result.why_not_traced
    assert_allclose(result.bootstrap_distribution, X[fr.indices(20, 9, rng=0)] @ Y / Y.sum())


@pytest.mark.parametrize(
    "statistic", [lambda x, y: (x * y).mean(), lambda x, y: np.cov(x, y)[0, 1]]
)
def test_samples_that_are_drawn_apart(statistic):
    assert fr.bootstrap((X, Y), statistic, method="basic", n_resamples=9).backend == "python"
    assert fr.permutation_test((X, Y), statistic, n_resamples=9).backend == "python"


def test_state_is_neither_skipped_nor_touched():
    seen, counts, tally, calls = [], {"calls": 0}, np.zeros(1), 0

    def appends(x):
        seen.append(x)
        return x.mean()

    def stores(x):
        counts["calls"] += 1
        return x.mean()

    def adds(x):
        np.add(tally, 1, out=tally)
        return x.mean()

    def rebinds(x):
        nonlocal calls
        calls += 1
        return x.mean()

    for statistic in (appends, stores, adds, rebinds):
        assert fr.bootstrap(X, statistic, n_resamples=9, method="basic").backend == "python"
    assert [len(seen), counts["calls"], tally[0], calls] == [10] * 4
    assert_array_equal(seen[0], X)


def test_a_changed_global_is_seen():
    scope = {"LIMIT": 2}
    statistic = eval("lambda x: (x > LIMIT).mean()", scope)
    for limit in (2, 4):
        scope["LIMIT"] = limit
        result = fr.jackknife(X, statistic)
        assert result.backend == "fused"
        assert result.replicates.mean() == pytest.approx(np.mean(limit < X))


def test_a_vectorised_statistic_that_ignores_its_axis_is_an_error():
    with pytest.raises(ValueError, match="along `axis`"):
        fr.bootstrap(X, lambda x, axis: x.mean())


def test_a_wrong_trace_is_caught_on_resamples(monkeypatch):
    # The two agree on the data, which are symmetric.
    monkeypatch.setitem(StandIn.handlers, "median", StandIn.handlers["mean"])
    result = fr.jackknife(np.arange(9.0), lambda x: np.median(x))
    assert "other values" in result.why_not_traced
