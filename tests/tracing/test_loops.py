"""Loops over the observations that branch on each one, and tables of all pairs."""

import numpy as np
import pytest

import fastresample as fr

from .agreement import assert_same_bootstrap, assert_same_permutations
from .rare import assert_same_on_every_resample

pytestmark = pytest.mark.filterwarnings("ignore")

X, K = np.array([0.5, -1.0, 0.5, 2.0, 0.0, -0.25]), np.array([1, 0, 0, 1, 1, 0])
RECORDS = [
    {"ok": bool(k), "kind": "ab"[i % 2], "x": x} for i, (x, k) in enumerate(zip(X, K, strict=True))
]


def appended(x, k):
    every, high = [], []
    for a in x:
        every.append(a)
        if a <= 0:
            continue
        high.append(a * a)
    return np.mean(high) - np.mean(every) if high else -9.0


@pytest.mark.parametrize(
    "statistic",
    [
        lambda x, k: sum(1 for a in x if a > 0) / len(x),
        lambda x, k: sum(1 for a, b in zip(x, k, strict=True) if a > 0 and b == 1),
        lambda x, k: np.mean([1 if a > 0 else 0 for a in x]),
        lambda x, k: np.median([a for a in x.tolist() if not a < 0]),
        lambda x, k: len([a for a in list(x) if a > 1 or a < 0]),
        lambda x, k: sum(a if b else -1 for a, b in zip(x, k, strict=True)),
        lambda x, k: np.mean([(a, 2 * a) for a in x if a > 0], axis=0),
        lambda x, k: sum(a * 3 for a in x if a > 0) / sum(1 for b in k if b),
        lambda x, k: sum(1 for a in x if a > 1 or a < 0),
        appended,
    ],
)
def test_branches_on_each_row(statistic):
    assert_same_on_every_resample((X, K), statistic, most_exits=0.7)


def test_branches_on_looked_up_records():
    def statistic(i):
        drawn = [RECORDS[j] for j in i]
        return np.mean([own["x"] for own in drawn if own["kind"] == "a" and own["ok"]])

    assert_same_bootstrap((np.arange(6),), statistic, n_resamples=200)


def test_a_total_of_each_cluster_is_not_its_members():
    members = [[0.5, 1.0], [2.0], [3.0, -1.0, 4.0]]
    for statistic in (
        lambda i: np.mean([sum(x for x in members[k]) for k in i]),
        lambda i: np.mean([len([x for x in members[k] if x > 0]) for k in i]),
    ):
        assert_same_bootstrap((np.arange(3),), statistic, must_fuse=False)


def counted(x):
    kept, rare = [], 0
    for a in x:
        kept.append(a)
        if a > 0.4:
            rare += 1
    return np.mean(kept) + rare


def flagged(x):
    kept, seen = [], False
    for a in x:
        kept.append(a)
        if a > 1:
            seen = True
    return np.mean(kept) + seen


def last_sign(x):
    kept = []
    for a in x:
        kept.append(a)
        sign = 1 if a > 0 else -1
    return sign * np.mean(kept)


def stopped(x):
    kept = []
    for a in x:
        if a > 1:
            break
        kept.append(a)
    return np.sum(kept)


def first_only(x):
    kept, done = [], False
    for a in x:
        if a > 0 and not done:
            kept.append(a)
            done = True
    return np.sum(kept)


def records(x):
    kept, best = [], -9
    for a in x:
        if a > best:
            kept.append(best := a)
    return np.sum(kept)


@pytest.mark.parametrize(
    "statistic",
    [
        *(counted, flagged, last_sign, stopped, first_only, records),
        lambda x: len([1 for a in x if a > 0.4]) + sum(a for a in x),
        lambda x: np.mean([a for a in x]) + bool([0 for a in x if a > 1]),  # noqa: C416
    ],
)
@pytest.mark.parametrize("x", [np.array([0.5, -1.0, 0.0, 2.0, -3.0]), np.array([-1.0, 2.0, 0.0])])
def test_state_between_turns_is_never_lost(statistic, x):
    assert_same_bootstrap((x,), statistic, must_fuse=False, n_resamples=300, method="percentile")


PAIRS = [
    lambda x, y: np.mean(x[:, None] > y[None, :]),
    lambda x, y: np.sum(y <= x[:, np.newaxis]) + 0.3 * np.count_nonzero(x[:, None] == y),
    lambda x, y: np.sign(np.subtract.outer(x, y)).mean(),
    lambda x, y: ((d := y - x[:, None]) > 0).sum() / d.size - (d < 0).mean(),
    lambda x, y: np.mean((x[:, None] > y) + 0.5 * (x[:, None] == y)),
    lambda x, y: np.where(x[:, None] < y, 2, -1).sum(),
    lambda x, y: np.abs(x[:, None] - x).mean(),
    lambda x, y: np.abs(x[:, None] - y).sum(),
    lambda x, y: (x[x > -1][:, None] >= y).astype(float).mean(),
]


@pytest.mark.parametrize("statistic", PAIRS)
def test_all_pairs(statistic):
    assert_same_on_every_resample((X[:4], X[2:5]), statistic, paired=False)
    x, y = np.random.default_rng(0).normal(size=(2, 30)).round(1)
    assert_same_permutations((x, y[:17]), statistic)


def test_other_uses_of_all_pairs_stay_in_python():
    result = fr.bootstrap((X, X[1:]), lambda x, y: np.median(x[:, None] - y), n_resamples=9, rng=0)
    assert "pairs each observation" in result.why_not_traced


def test_a_list_times_a_length_is_repeated():
    def statistic(x, y):
        return np.corrcoef([0] * len(x) + [1] * len(y), np.concatenate([x, y]))[0, 1]

    assert_same_permutations((X, X[:4] + 0.1), statistic)
