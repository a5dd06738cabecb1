"""NumPy reductions."""

from functools import partial

import numpy as np

from .calls import QUICK, RNG, boot, flags, normal, paired, permute, related, skewed


def mean_difference(x, y, axis):
    return np.mean(x, axis=axis) - np.mean(y, axis=axis)


def cohens_d(a, b):
    a, b = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    n1, n2 = len(a), len(b)
    pooled = ((n1 - 1) * a.var(ddof=1) + (n2 - 1) * b.var(ddof=1)) / (n1 + n2 - 2)
    return float((a.mean() - b.mean()) / np.sqrt(pooled))


def welch(x, y, axis=-1):
    errors = (
        np.var(x, axis=axis, ddof=1) / x.shape[axis] + np.var(y, axis=axis, ddof=1) / y.shape[axis]
    )
    return mean_difference(x, y, axis) / np.sqrt(errors)


def pearson(x, y, axis=-1):
    xm, ym = x - x.mean(axis=axis, keepdims=True), y - y.mean(axis=axis, keepdims=True)
    return (xm * ym).sum(axis=axis) / np.sqrt((xm**2).sum(axis=axis) * (ym**2).sum(axis=axis))


def gini(values):
    ordered = np.sort(values)
    n = ordered.size
    return 2 * np.sum(np.arange(1, n + 1) * ordered) / (n * ordered.sum()) - (n + 1) / n


def shortfall(returns):
    return returns[returns <= np.percentile(returns, 5)].mean()


def drawdown(returns):
    wealth = np.cumprod(1 + returns)
    return np.min(wealth / np.maximum.accumulate(wealth) - 1)


def cliffs_delta(a, b):
    return np.sign(a[:, None] - b[None, :]).mean()


GAPPY = np.where(RNG.random(120) < 0.1, np.nan, normal(120))
RETURNS = 0.01 * normal(500, 0.05)

CALLS = {
    **{
        f"mean of {n}": boot(np.mean, skewed(n)) for n in (20, 30, 50, 80, 100, 120, 150, 300, 1000)
    },
    **{
        f"mean of {n}, percentile": boot(np.mean, normal(n), method="percentile")
        for n in (40, 100, 200)
    },
    **{f"mean of {n}, 1,000 resamples": boot(np.mean, normal(n), **QUICK) for n in (60, 100, 500)},
    "share": boot(np.mean, flags(200), method="percentile"),
    "mean of a list": boot(np.mean, normal(25).tolist(), n_resamples=5000),
    "median": boot(np.median, skewed(100)),
    "median, percentile": boot(np.median, skewed(400), method="percentile", n_resamples=2000),
    "std": boot(np.std, normal(100), confidence_level=0.9),
    "nanmean": boot(np.nanmean, GAPPY),
    "nanmedian": boot(np.nanmedian, GAPPY, **QUICK),
    "variance": boot(partial(np.var, ddof=1), skewed(60)),
    "mean of columns": boot(np.mean, RNG.normal(size=(40, 50)), **QUICK),
    "mean in a lambda": boot(lambda x: float(np.mean(x)), normal(100), vectorized=False),
    "95th percentile": boot(lambda x, axis: np.percentile(x, 95, axis=axis), skewed(300)),
    "variation": boot(lambda x: np.std(x, ddof=1) / np.mean(x) * 100, skewed(50)),
    "root mean square": boot(lambda e, axis: np.sqrt(np.mean(e**2, axis=axis)), normal(200)),
    "geometric mean": boot(lambda x: np.exp(np.mean(np.log(x))), skewed(80), method="basic"),
    "sharpe": boot(lambda r: r.mean() / r.std(ddof=1) * np.sqrt(252), RETURNS),
    "difference of means": boot(mean_difference, normal(60), normal(80, 0.3)),
    "lift": boot(lambda t, c: t.mean() / c.mean() - 1, flags(2000), flags(2000), **QUICK),
    "difference of medians": boot(lambda a, b: np.median(a) - np.median(b), skewed(70), skewed(50)),
    "cohen's d": boot(cohens_d, normal(40), normal(45, 0.5), vectorized=False),
    "ratio of sums": paired(lambda a, b: a.sum() / b.sum(), skewed(300), skewed(300)),
    "paired difference": paired(lambda a, b: np.mean(a - b), *related(100)),
    "weighted mean": paired(lambda v, w: np.average(v, weights=w), normal(150), skewed(150)),
    "corrcoef": paired(lambda x, y: np.corrcoef(x, y)[0, 1], *related(100)),
    "vectorised pearson": boot(pearson, *related(100), paired=True),
    "accuracy": paired(lambda y, p: (y == p).mean(), flags(500), flags(500), **QUICK),
    "median deviation": boot(lambda x: np.median(np.abs(x - np.median(x))), skewed(100)),
    "gini": boot(gini, skewed(200), vectorized=False, n_resamples=2000),
    "shortfall": boot(shortfall, RETURNS, **QUICK),
    "drawdown": boot(drawdown, RETURNS[:250], **QUICK),
    "cliff's delta": boot(cliffs_delta, normal(40), normal(40, 0.5), n_resamples=2000),
    **{
        f"permuted means, {n}": permute(mean_difference, normal(n), normal(n + 10, 0.3))
        for n in (15, 40, 200)
    },
    "permuted means, one by one": permute(
        lambda x, y: np.mean(x) - np.mean(y), normal(30), normal(30)
    ),
    "permuted nanmeans": permute(
        lambda x, y, axis: np.nanmean(x, axis=axis) - np.nanmean(y, axis=axis),
        GAPPY[:50],
        GAPPY[50:],
    ),
    "permuted size": permute(
        lambda x, y, axis: np.abs(mean_difference(x, y, axis)),
        normal(25),
        normal(25),
        alternative="greater",
    ),
    "permuted medians": permute(
        lambda x, y, axis: np.median(x, axis=axis) - np.median(y, axis=axis), skewed(40), skewed(40)
    ),
    "permuted welch": permute(welch, normal(30), skewed(50)),
    "swapped pairs": permute(lambda x, y: np.mean(x - y), *related(40), kind="samples"),
    "flipped signs": permute(np.mean, normal(30, 0.2), kind="samples"),
}
