"""What must not be traced."""

import contextlib
import random
import sys
import time
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._tracing.sandbox import dispatch

from .agreement import assert_same_bootstrap

X, Y = np.random.default_rng(0).gamma(3.0, size=(2, 20))
GENERATOR = np.random.default_rng(0)


def guarded(x):
    try:
        return np.convolve(x, x)[1]
    except BaseException:
        return x.mean()


def mistaken(x):
    try:
        return memoryview(x)[0]
    except TypeError:
        return x.mean()


def suppressed(x):
    with contextlib.suppress(Exception):
        return memoryview(x)[0]
    return x.mean()


def carries(x):
    level = 0.0
    for value in x:
        level = 0.5 * level + value
    return level


def counts_turns(x):
    turns = 0
    for _ in x:
        turns += 1
    return x.mean() if turns < 100 else 0.0


def changes_a_view(x):
    head = x[:3]
    x *= 2
    return head.sum()


@pytest.mark.parametrize(
    ("statistic", "reason"),
    [
        (lambda x: np.convolve(x, x).mean(), "np.convolve"),
        (lambda x: np.mean(x[:, None] * x), "every other"),
        (lambda x: x.astype(np.int64).mean() + np.sqrt(x > 2).sum(), "float16"),
        (lambda x: np.sum(x, dtype=np.float32), "dtype="),
        (lambda x: np.histogram(x)[0][0], "own bins"),
        (lambda x: x.mean() + 0 * np.random.random(), "random"),  # noqa: NPY002
        (lambda x: x.mean() + 0 * random.random(), "random"),
        (lambda x: x.mean() + 0 * GENERATOR.normal(), "normal"),
        (lambda x: x.mean() + 0 * time.time(), "time"),
        (lambda x: stats.anderson(x, method="interpolate").statistic, "anderson"),
        (lambda x: 1 / np.mean(1 / (x > 2)), "not finite"),
        (lambda x: 0.0 if x.sum() in {0, 20} else x.mean(), "a set"),
        (lambda x: len(str(x.mean())), "text"),
        (lambda x: len([1 for v in x if v > 2]), "loops over the observations"),
        (lambda x: sum(k * v for k, v in enumerate(x)), "enumerate"),
        (guarded, "np.convolve"),
        (mistaken, "memoryview"),
        (suppressed, "cannot see into"),
        (carries, "loop"),
        (counts_turns, "loop"),
        (changes_a_view, "taken a slice"),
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


def test_samples_that_are_drawn_apart_are_matched_by_position():
    with pytest.warns(RuntimeWarning, match="paired"):
        fr.bootstrap((X, Y), lambda x, y: (x * y).mean(), method="basic", n_resamples=9)
    assert_same_bootstrap((X, Y), lambda x, y: np.cov(x, y)[0, 1], method="basic")
    with pytest.raises(ValueError, match="broadcast"):  # Leaving out a row leaves them unequal.
        fr.jackknife((X, Y), lambda x, y: (x - y).mean())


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
    monkeypatch.setitem(dispatch._found, id(np.median), (np.median, dispatch.rule_of(np.mean)))
    result = fr.jackknife(np.arange(9.0), lambda x: np.median(x) + 0.125)
    assert "other values" in result.why_not_traced


def test_a_trace_that_is_wrong_on_one_repeated_row_is_caught(monkeypatch):
    def floored(x):
        return np.maximum(np.std(x), 1e-3)

    monkeypatch.setitem(dispatch._found, id(np.nanstd), (np.nanstd, floored))
    assert "other values" in fr.jackknife(X, lambda x: np.nanstd(x)).why_not_traced


def test_changed_outside_values_are_seen_by_new_calls_only():
    table, settings = X.copy(), {"power": 1}

    def statistic(i):
        return np.mean(table[i] ** settings["power"])

    first = fr.bootstrap(np.arange(20), statistic, rng=1, n_resamples=99)
    table += 1
    settings["power"] = 2
    second = fr.bootstrap(np.arange(20), statistic, rng=1, n_resamples=99)
    rows = fr.indices(20, 99, rng=1)
    assert_allclose(first.bootstrap_distribution, X[rows].mean(axis=1))
    assert_allclose(second.bootstrap_distribution, (table[rows] ** 2).mean(axis=1))


def test_a_failed_trace_costs_a_few_calls():
    calls = []
    code = (lambda x: np.nanstd(x) + np.convolve(x, x)[0]).__code__
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code))
    try:
        fr.bootstrap(X, types.FunctionType(code, globals()), n_resamples=1, method="basic")
    finally:
        sys.setprofile(None)
    assert sum(own.co_code == code.co_code for own in calls) <= 3


def test_a_replaced_numpy_function_is_seen(monkeypatch):
    def statistic(x):
        return np.amax(x) - 1

    assert fr.jackknife(X, statistic).replicates.max() == X.max() - 1
    monkeypatch.setattr(np, "amax", np.amin)
    assert fr.jackknife(X, statistic).replicates.min() == X.min() - 1
