"""Calls that are almost surely slips warn once. Correct ones, as ever in these tests, do not."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastresample as fr

X, Y = np.random.default_rng(0).normal(size=(2, 20))
B = {"n_resamples": 99, "rng": 0}
PAIRINGS, SAMPLES = ({"permutation_type": kind} | B for kind in ("pairings", "samples"))
FRAMES = [pd.DataFrame({"v": v, "name": "a"}) for v in (X, Y)]
RARE = np.arange(60) < 19, np.arange(60) < 18
LABELS = 1 * (X > 0), 1 * (X + Y > 0)


def gap(x, y):
    return x.mean() - y.mean()


def correlation(x, y):
    return np.corrcoef(x, y)[0, 1]


def permuted(statistic, data=(X, Y), **options):
    return lambda: fr.permutation_test(data, statistic, **B | options)


def flipped(statistic, x=X, **options):
    return lambda: fr.sign_flip_test(x, statistic=statistic, **B | options)


def resampled(statistic, data=(X + 20, Y + 10), **options):
    return lambda: fr.bootstrap_test(data, statistic, **B | options)


def simulated(statistic):
    return lambda: fr.monte_carlo_test(X, stats.norm(), statistic, **B)


def table(counts):
    return lambda: fr.contingency_test(counts, **B)


SLIPS = {
    "alternative='greater'": [
        permuted(lambda x, y: abs(gap(x, y))),
        permuted(lambda x, y: abs(gap(x, y)), (X, X[::-1])),
        permuted(lambda x, y: gap(x, y) ** 2, (X, Y[:7])),
        permuted(lambda x, y: abs(gap(x, y)), **SAMPLES),
        permuted(lambda x, y: max(x.var() / y.var(), y.var() / x.var())),
        permuted(lambda *own: stats.f_oneway(*own).statistic, (X, Y[:9], Y[9:]), n_resamples=9),
        permuted(lambda a, b: abs(gap(a["v"], b["v"])), FRAMES),
        permuted(lambda x, y: abs(correlation(x, y)), **PAIRINGS),
        permuted("ks", alternative="two-sided"),
        flipped(lambda x: abs(x.mean()) / x.std()),
        resampled(lambda x, y: abs(gap(x, y)), null="pooled"),
        simulated(lambda x: abs(x.mean())),
    ],
    "no arrangement": [
        permuted(gap, **PAIRINGS),
        permuted(fr.untraced(gap), **PAIRINGS),
        permuted(gap, LABELS, **PAIRINGS),
        permuted(lambda a, b: gap(a["v"], b["v"]), FRAMES, **PAIRINGS),
        permuted(lambda x, y: np.abs(x - y).mean(), **SAMPLES),
        permuted(lambda x, y: x.sum() + y.sum()),
        flipped(lambda x: np.abs(x).mean()),
    ],
    "only one arrangement": [permuted("t", strata=np.arange(40) < 20)],
    "`y`": [flipped("mean", (X, Y)), flipped("mean", [X])],
    "`mu`": [
        resampled("mean_ratio", mu=2),
        resampled(lambda x, y: np.median(x) / np.median(y), mu=2),
        resampled(lambda x, y: x.var() / y.var(), mu=1, null="pooled"),
    ],
    "pooled": [
        resampled("rank_sum", RARE),
        resampled(lambda x, y: np.mean(x[:, None] > y) + np.mean(x[:, None] == y) / 2, RARE),
    ],
    "totals": [
        table([[3, 1, 4], [1, 3, 4], [4, 4, 8]]),
        table([[120, 80], [90, 110], [210, 190]]),
        table(pd.crosstab(*LABELS, margins=True).iloc[:-1]),
    ],
}
CORRECT = [
    permuted(lambda x, y: abs(gap(x, y)), alternative="greater"),
    permuted(lambda x, y: abs(gap(x, y)), two_sided="absolute"),
    permuted(lambda x, y: x.var() / y.var()),
    permuted(lambda x, y: x.var() / y.var(), (np.arange(5), np.arange(5) + 9)),
    permuted(lambda x, y: stats.mannwhitneyu(x, y).statistic, n_resamples=9),
    permuted(lambda x, y: x.sum(), (abs(X), abs(Y))),
    permuted(lambda x, y: np.mean(x == y), LABELS, **PAIRINGS),
    permuted(lambda g, y: y[g == 1].var() / y[g == 0].var(), (LABELS[0], Y), **PAIRINGS),
    permuted(lambda x: np.sum(np.diff(x) ** 2), (X,), **PAIRINGS),
    permuted("mean_difference", np.zeros((2, 9))),
    permuted(gap, (X, X), **SAMPLES),
    permuted("median_difference", (np.arange(30) < 2, np.arange(30) < 3)),
    permuted(lambda x, y: np.mean(x * y), (X, np.ones(20)), **PAIRINGS),
    flipped("mean", np.zeros(9)),
    flipped("mean", [2.5]),
    flipped("mean", np.c_[X, Y]),
    flipped("mean", (X, Y), axis=1),
    flipped(lambda x: np.sum(x > 0)),
    simulated(lambda x: x.var()),
    simulated(lambda x: np.mean(x * x)),
    resampled("mean_ratio"),
    resampled(gap, mu=10),
    resampled(lambda x, y: gap(x, y) / np.sqrt(x.var() + y.var()), mu=10),
    resampled("rank_sum"),
    resampled("rank_sum", (X[:3], Y[:3])),
    table([[1, 2, 3], [2, 4, 6]]),
    table([[12, 5], [7, 9], [19, 15]]),
]


@pytest.mark.parametrize(
    ("words", "call"),
    [
        pytest.param(words, call, id=f"{words} {i}")
        for words, calls in SLIPS.items()
        for i, call in enumerate(calls)
    ],
)
def test_a_slip_warns_once(words, call):
    with pytest.warns(RuntimeWarning, match=words) as caught:
        call()
    assert len(caught) == 1
    assert caught[0].filename == __file__


@pytest.mark.parametrize("call", CORRECT)
def test_correct_calls_do_not_warn(call, recwarn):
    call()
    assert not recwarn.list
