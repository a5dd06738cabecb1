"""Each idiom traces, and gives what the real function gives on every resample."""

import collections
import itertools
import math
import statistics
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.linalg
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression
from sklearn.metrics import roc_auc_score

import fastresample as fr

from .agreement import assert_same_bootstrap, assert_same_jackknife, assert_same_permutations

RNG = np.random.default_rng(0)
N = 30
X, Y, W = RNG.gamma(3.0, size=(3, N))
LABELS, CLASSES = RNG.integers(2, size=N), RNG.integers(6, size=N)
GAPPY = np.where(RNG.random(N) < 0.2, np.nan, X)
TABLE, ROWS = np.c_[X, Y, W], np.arange(N)
TEXT = np.array(["ash", "elm", "oak"])[CLASSES % 3]
MEMBERS = [np.flatnonzero(k == CLASSES) for k in range(6)]
BY_NAME, LISTED = dict(enumerate(MEMBERS)), X.tolist()
TRUTH = np.c_[ROWS % 2, X]
RECORDS = [{"won": bool(won)} for won in LABELS]
Pair = collections.namedtuple("Pair", "low high")
GAMES = [[(RECORDS[row], row) for row in own] for own in MEMBERS]
LIMITS = Pair(1.0, 4.0)


def ratio_or_nan(x):
    hits = (x > 6).sum()
    if hits == 0:
        return np.nan
    return x[x > 6].sum() / hits


def caught(x):
    try:
        return float(x.sum()) / float((x > 6).sum())
    except ZeroDivisionError:
        return 0.0


def imports_inside(x):
    from math import sqrt

    import numpy

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return numpy.std(x) / sqrt(len(x))


def assigns(x):
    x = np.array(x, dtype=float)
    x[x > 5] = 5
    out = np.zeros(3)
    out[0], out[1:] = x.mean(), np.percentile(x, [25, 75])
    out[out < 2] = 0
    return out


def standardised(x):
    x = x - x.mean()
    x /= x.std()
    return np.mean(x**3), (x**4).mean() - 3


def gini(x):
    x, n = np.sort(x), len(x)
    return np.sum((2 * np.arange(1, n + 1) - n - 1) * x) / (n * x.sum())


def checks_its_input(x):
    if not isinstance(x, np.ndarray) or hasattr(x, "values") or x.ndim != 1:
        raise TypeError(f"not {x}")
    assert len(x) > 2
    return {"mean": x.mean(), "top": x.max()}


def entropy(x):
    counts = np.histogram(x, bins=[0, 1, 2, 3, 4, 6, 20])[0]
    p = counts[counts > 0] / counts.sum()
    return -(p * np.log2(p)).sum()


@dataclass
class Share:
    limit: float

    @property
    def twice(self):
        return 2 * self.limit

    def above(self, x):
        return np.mean(x > self.twice)

    def __call__(self, x):
        return self.above(x) + self.limit


def share_won(i):
    drawn = []
    for k in i:
        drawn.extend(GAMES[k])
    return sum(game["won"] for game, _ in drawn) / len(drawn)


ONE_SAMPLE = [
    lambda x: Pair(x.mean(), x.std())[1],
    lambda x: np.sort(x) @ np.arange(len(x), 0, -1),
    lambda x: np.diff(x[x > 2]).max() + np.flatnonzero(x[x > 1] > 3)[0],
    # Guards
    lambda x: x.mean() if x.max() < 7 else 0.0,
    lambda x: x.mean() if len(x) % 2 else x.max(),
    lambda x: max(x.mean(), 3.0) + min(x.std(), np.median(x), 2),
    lambda x: np.where(x.mean() > 3, x.std(), -1),
    lambda x: round(float(x.mean()), 2) + round(x.std()) + int(x.sum()),
    lambda x: 0.0 if np.isnan(x[x > 6].mean()) or math.isnan(x.sum()) else 1.0,
    lambda x: np.sign(x.mean() - 3) * np.floor(x.var()),
    ratio_or_nan,
    caught,
    assigns,
    # Masks
    lambda x: (x[x > 2].mean(), len(x[x > 3]), x[x > 1][x[x > 1] < 4].std(ddof=1)),
    lambda x: np.percentile(x[(x > LIMITS.low) & (x < LIMITS.high)], [10, 50]),
    lambda x: x.mean(where=x > 2) + x[np.where(x < 4)].max() + len(np.where(x > 3)[0]),
    lambda x: np.isin(x.round(), [1, 3]).mean() + np.any(x > 7) + all(x > 1),
    # A second pass
    standardised,
    lambda x: np.abs(x - x.mean()).mean(),
    lambda x: np.median(np.abs(x - np.median(x))),
    lambda x: x[x <= np.quantile(x, 0.2)].mean() + np.mean(x > x.mean()),
    lambda x, axis: np.mean((x - x.mean(axis, keepdims=True)) ** 2, axis),
    lambda x: np.clip(x, *np.percentile(x, [10, 90])).mean(),
    # Order
    gini,
    lambda x: np.diff(x).std() + x[:5].mean() + x[0] - x[-1],
    lambda x: np.sort(x)[int(0.1 * len(x)) : -2].mean(),
    lambda x: (np.cumsum(x - 3) - np.maximum.accumulate(np.cumsum(x - 3))).min(),
    lambda x: np.corrcoef(x[:-1], x[1:])[0, 1] + np.argmax(x) + np.prod(x / 3),
    lambda x: np.sort(x[x > 1])[-2] + np.sort(x)[:2],
    lambda x: len(np.unique(x)) + np.argsort(x)[0],
    # Counts
    entropy,
    lambda x: np.histogram(x, 4, (0, 8), density=True)[0],
    lambda x: np.bincount(np.digitize(x, [2, 4]), x, minlength=3),
    lambda x: [np.mean(x > limit) for limit in (1, 2, 3)],
    # Noise round the arithmetic
    lambda x: sum(x) / len(x) + max(x) - min(x),
    lambda x: np.asarray(x).astype(np.float64).reshape(-1, 1).ravel().mean().item(),
    lambda x, axis: np.moveaxis(x, axis, -1).sum(-1, keepdims=True)[..., 0] / x.shape[axis],
    lambda x: np.mean([v**2 for v in x]) + sum(math.log(v) for v in x.tolist()),
    lambda x: np.linalg.norm(x) + np.r_[x, 1.0].mean(),
    lambda x: statistics.mean(x) / statistics.stdev(x.tolist()) + statistics.median(x),
    lambda x: sorted(x)[int(0.9 * len(x))] + np.mean(sorted(x, reverse=True)[:3]),
    imports_inside,
    checks_its_input,
    Share(1.5),
    Share(1.0).above,
]
WITH_GAPS = [
    lambda x: (np.nanmean(x), np.nanstd(x, ddof=1), np.nanmedian(x), np.nanmax(x), np.nansum(x)),
    lambda x: np.nanpercentile(x, [20, 70]),
    lambda x: x[~np.isnan(x)].var() + np.median(x[np.isfinite(x)]),
    lambda x: np.nan_to_num(x).mean() + np.isnan(x).mean(),
    lambda x: gini(x[~np.isnan(x)]),
]
WITH_LABELS = [
    lambda y, s: s[y == 1].mean() - s[y == 0].mean(),
    lambda y, s: np.nan if len(np.unique(y)) < 2 else np.median(s[y.astype(bool)]),
    lambda y, s: np.nan if len(set(y)) == 1 else (y & (s > 3)).sum() / y.sum(),
    lambda y, s: np.mean([s[y == k].std() for k in np.unique(y)]),
    lambda y, s: np.bincount(2 * y + (s > 3), minlength=4).reshape(2, 2) / len(y),
    lambda y, s: np.unique(y + (s > 3), return_counts=True)[1].max(),
    lambda y, s: sum(a == (b > 3) for a, b in zip(y, s, strict=True)) / len(y),
    lambda y, s: np.corrcoef(s[y == 1], s[y == 1] ** 2)[0, 1],
]
PAIRED = [
    lambda x, y: np.poly1d(np.polyfit(x, y, 2))([0.5, 2.0]),
    lambda x, y: np.polynomial.polynomial.polyfit(x, y, 1),
    lambda x, y: np.polyfit(x, y, 2),
    lambda x, y: np.mean((y - np.polyval(np.polyfit(x, y, 1), x)) ** 2),
    lambda x, y: np.linalg.lstsq(np.column_stack([np.ones(len(x)), x]), y, rcond=None)[0],
    lambda x, y: np.linalg.lstsq(np.vstack([x, np.ones_like(x)]).T, y)[1][0],
    lambda x, y: ((x - x.mean()) * (y - y.mean())).sum() / ((x - x.mean()) ** 2).sum(),
    lambda x, y: np.linalg.eigh(np.cov(x, y))[0][-1] / np.trace(np.cov(np.c_[x, y].T)),
    lambda x, y: np.concatenate([x, y]).std() + np.stack([x, y]).max(axis=0).mean(),
    lambda x, y: np.divide(x, y, out=np.zeros_like(x), where=y > 2).mean(),
]


def normal_equations(i):
    design = np.c_[np.ones(len(i)), TABLE[i, :2]]
    return np.linalg.solve(design.T @ design, design.T @ W[i])


BY_ROW_NUMBER = [
    lambda i: np.einsum("ij,ik->kj", TABLE[i], TABLE[i, :2]).ravel(),
    lambda i: np.einsum("...i,...i->...", X[i], Y[i]),
    lambda i: np.triu(np.corrcoef(TABLE[i].T), 1).sum(),
    lambda i: np.linalg.eig(np.cov(TABLE[i].T))[0].real.max(),
    lambda i: np.linalg.svd(TABLE[i], full_matrices=False)[1],
    lambda i: scipy.linalg.solve(TABLE[i].T @ TABLE[i], TABLE[i].T @ LABELS[i]),
    lambda i: scipy.linalg.lstsq(TABLE[i], LABELS[i])[0],
    lambda i: np.polyfit(X[i], Y[i], 1, cov=True)[1].ravel(),
    lambda i: np.polyfit(X[i], Y[i], 1, full=True)[1][0],
    lambda i: PCA(2).fit(TABLE[i]).explained_variance_ratio_,
    lambda i: LinearRegression().fit(X[i, None], TABLE[i, 1:]).predict([[1.0]]).ravel(),
    lambda i: X[i].sum() / Y[i].sum(),
    lambda i, axis: np.mean(X[i] - Y[i], axis=axis),
    lambda i: TABLE[i].sum(0) / TABLE[i].mean(),
    lambda i: TABLE.T[:, i].std(axis=1) + TABLE[i.astype(int)].max(1).mean(),
    lambda i: np.corrcoef(TABLE[i], rowvar=False),
    lambda i: X[i][TEXT[i] == "ash"].mean() + np.take(Y, i).mean(),
    lambda i: np.mean([LISTED[k] for k in i]),
    lambda i: np.linalg.det(np.cov(TABLE[i].T)) + np.median(TABLE[i]),
    lambda i: np.linalg.lstsq(TABLE[i][:, :2], W[i])[0],
    normal_equations,
    lambda i: sum(RECORDS[k]["won"] for k in i) / len(i),
    lambda i: LinearRegression().fit(TABLE[i, :2], W[i]).predict([[1, 2], [0, 0]]),
    lambda i: LinearRegression(fit_intercept=False).fit(X[i, None], W[i]).score(X[i, None], W[i]),
]
BY_CLUSTER = [
    lambda i: X[[row for k in i for row in MEMBERS[k]]].mean(),
    lambda i: np.median(X[list(itertools.chain.from_iterable(MEMBERS[k] for k in i))]),
    share_won,
    lambda i: X[np.isin(CLASSES, i)].mean(),
    lambda i: np.mean([X[CLASSES == k].sum() for k in i]),  # noqa: SIM300
    lambda ids: np.mean(
        [X[MEMBERS[k]].mean() * len(MEMBERS[k]) + np.std(Y[BY_NAME[k]]) for k in ids]
    ),
    lambda ids: np.median(X[np.concatenate([np.where(CLASSES == k)[0] for k in ids])]),  # noqa: SIM300
    lambda ids: np.nanmax(np.concatenate([GAPPY[CLASSES == k] for k in ids])),  # noqa: SIM300
    lambda ids: roc_auc_score(*TRUTH[np.concatenate([MEMBERS[k] for k in ids])].T),
    lambda ids: X[np.concatenate([MEMBERS[k] for k in ids])].mean(),
    lambda ids: np.concatenate([X[BY_NAME[k]] for k in ids]).std(),
    lambda ids: np.polyfit(*TABLE[np.hstack([MEMBERS[int(k)] for k in ids]), :2].T, 1),
]
CASES = [
    *(((X,), f) for f in ONE_SAMPLE),
    *(((GAPPY,), f) for f in WITH_GAPS),
    *(((LABELS, X), f) for f in WITH_LABELS),
    *(((X, Y), f) for f in PAIRED),
    *(((ROWS,), f) for f in BY_ROW_NUMBER),
    *(((np.arange(6),), f) for f in BY_CLUSTER),
    ((TEXT, X), lambda t, x: x[t == "elm"].mean() + np.isin(t, ["oak"]).mean()),
    ((TABLE[:, :2], W), lambda a, y: np.linalg.inv(a.T @ a) @ a.T @ y),
]


def line(case):
    return str(getattr(getattr(case, "__code__", None), "co_firstlineno", ""))


@pytest.mark.parametrize(("data", "statistic"), CASES, ids=line)
def test_bootstrap_and_jackknife(data, statistic):
    assert_same_bootstrap(data, statistic, paired=True, method="percentile")
    assert_same_jackknife(data, statistic, paired=True)


@pytest.mark.parametrize(
    ("kind", "data", "statistic"),
    [
        ("pairings", (X,), lambda x: np.corrcoef(x, Y)[0, 1]),
        ("pairings", (X,), lambda x: x[LABELS == 1].mean() - np.average(x, weights=W)),
        ("pairings", (LABELS,), lambda g: X[g == 1].mean() - np.median(X[g == 0])),
        ("pairings", (LABELS, X), lambda g, x: x[g == 1].mean() + np.mean(g == (x > 3))),
        ("pairings", (X, Y), lambda x, y: np.polyfit(x, y, 1)[0] + np.abs(x - y).mean()),
        ("independent", (X[:20], Y[:20]), lambda x, y: np.mean(x - y) + np.abs(x - y).max()),
        ("independent", (X[:9], Y), lambda x, y: x.mean() / np.concatenate([x, y]).std()),
        (
            "independent",
            (TEXT[:9], TEXT[9:]),
            lambda a, b: np.mean(a == "ash") - np.mean(b == "ash"),
        ),
        ("samples", (X, Y), lambda x, y: np.sum(np.sign(x - y) * W)),
        ("samples", (CLASSES,), lambda k: X[k].mean()),
        ("samples", (X,), lambda x: np.nanmean(np.log(x))),
    ],
    ids=line,
)
def test_permutations(kind, data, statistic):
    assert_same_permutations(data, statistic, permutation_type=kind)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda a, axis: a[0].mean(axis) / a[1].mean(axis),
        lambda a, axis: a.mean(axis) / a.mean(axis).sum(0),
        lambda a, axis: np.where(a.std(axis) > 1.6, a.mean(axis), 0),
        lambda a: a.mean() if a.std() > 1.6 else a[a > 2].mean(),
    ],
    ids=line,
)
def test_wide_data(statistic):
    assert_same_bootstrap((TABLE,), statistic)


COUNTS = np.array([0, 1, 1, 2, 3, 0, 5, 2, 4, 1])


@pytest.mark.parametrize("reduce", [lambda x: max(x.tolist()) - 4, lambda x: sum(x.tolist()) - 15])
def test_lists_hold_numbers_that_raise(reduce):
    def statistic(x):
        try:
            return 1 / reduce(x)
        except ZeroDivisionError:
            return -99

    result = assert_same_bootstrap((COUNTS,), statistic, n_resamples=150, method="percentile")
    assert -99 in result.bootstrap_distribution


def posterior(data, statistic):
    scheme = fr.schemes.Bayesian()
    return fr.bootstrap(
        data, statistic, scheme=scheme, rng=1, n_resamples=150
    ).bootstrap_distribution


def test_weighted_sums_of_integers_are_not_rounded():
    found = posterior(COUNTS, lambda x: (x - x.min()).mean())
    np.testing.assert_allclose(found, posterior(COUNTS, "mean"))


@pytest.mark.parametrize(
    "statistic",
    [
        lambda x: x[x > 3].mean() if len(x[x > 3]) >= 2 else np.nan,
        lambda x: x[x > 3].sum() / max((x > 3).sum(), 1),
    ],
)
def test_weights_may_not_carry_a_count_across_a_guard(statistic):
    with pytest.raises((ValueError, TypeError), match="weights"):
        posterior(COUNTS, statistic)
    many = np.tile(COUNTS, 20)
    np.testing.assert_allclose(
        posterior(many, statistic), posterior(many, lambda x: x[x > 3].mean())
    )
