"""Row numbers, guards, plain Python, pandas and counts."""

import math
import statistics
from collections import Counter

import numpy as np
import pandas as pd

from .calls import (
    QUICK,
    RNG,
    boot,
    classified,
    flags,
    loop,
    normal,
    paired,
    permute,
    scored,
    skewed,
)

Y, P, Q = scored(1000)
COUNTS = RNG.poisson([5, 1, 2], (150, 3))
SITES = RNG.integers(40, size=1000)
MEMBERS = {site: np.flatnonzero(site == SITES) for site in range(40)}
RANKS = RNG.geometric(0.3, 400)
FRAME = pd.DataFrame(
    {"arm": RNG.choice(["a", "b"], 800), "spend": skewed(800), "visits": RNG.poisson(3, 800)}
)
ITEMS = normal((120, 1)) + normal((120, 6))


def precision(i):
    tp, fp, _ = COUNTS[i].sum(axis=0)
    return float(tp / (tp + fp)) if tp + fp > 0 else float("nan")


def retrieval(i):
    ranks = RANKS[np.asarray(i, dtype=int)]
    return (ranks <= 1).mean(), (ranks <= 5).mean(), (1 / ranks).mean()


def by_site(ids):
    rows = np.concatenate([MEMBERS[k] for k in ids])
    return np.mean((P[rows] - Y[rows]) ** 2) - np.mean((Q[rows] - Y[rows]) ** 2)


def median_by_site(ids):
    return np.median(np.concatenate([P[MEMBERS[k]] for k in ids]))


ROWS = {
    "precision of counts": loop(precision, 150),
    "retrieval": loop(retrieval, 400),
    "clusters": loop(by_site, 40),
    "median of clusters": loop(median_by_site, 40, 1000),
    "gap between classes": paired(lambda y, p: p[y == 1].mean() - p[y == 0].mean(), Y, P, **QUICK),
    "permuted labels": permute(lambda y: P[y == 1].mean() - P[y == 0].mean(), Y, kind="pairings"),
}


def safe_divide(a, b):
    return a / b if b else 0.0


def all_rates(y, p):
    predicted = p > 0.5
    tp, fp = int(np.sum(predicted & (y == 1))), int(np.sum(predicted & (y == 0)))
    fn, tn = int(np.sum(~predicted & (y == 1))), int(np.sum(~predicted & (y == 0)))
    ppv, tpr = safe_divide(tp, tp + fp), safe_divide(tp, tp + fn)
    return {"tnr": safe_divide(tn, tn + fp), "f1": safe_divide(2 * ppv * tpr, ppv + tpr)}


def effect_size(d):
    d = d[np.isfinite(d)]
    if d.size < 2:
        return np.nan
    sd = d.std(ddof=1)
    return 0.0 if sd < 1e-12 else d.mean() / sd


def profit_factor(trades):
    losses = abs(trades[trades < 0].sum())
    return trades[trades > 0].sum() / losses if losses > 0 else np.inf


GUARDS = {
    "f1 by hand": paired(lambda y, p: all_rates(y, p)["f1"], Y, P, **QUICK),
    "effect size": boot(effect_size, normal(40, 0.4), vectorized=False),
    "profit factor": boot(profit_factor, normal(200, 0.1), method="percentile"),
    "risk ratio": boot(
        lambda a, b: a.mean() / max(b.mean(), 1e-9), flags(300), flags(300), **QUICK
    ),
}


def agreement(first, second):
    same = 0
    for a, b in zip(first, second, strict=True):
        if a == b:
            same += 1
    return same / len(first)


def entropy(labels):
    return -sum(k / len(labels) * math.log2(k / len(labels)) for k in Counter(labels).values())


PLAIN = {
    "sums": paired(lambda totals, counts: sum(totals) / sum(counts), skewed(200), 1 + skewed(200)),
    "agreement": paired(agreement, *classified(100, 3), n_resamples=2000),
    "statistics.mean": boot(statistics.mean, normal(50), vectorized=False, **QUICK),
    "counter": boot(entropy, classified(200, 6)[0], **QUICK),
}


def spend_per_visit(i):
    totals = FRAME.iloc[i].groupby("arm")[["spend", "visits"]].sum()
    rate = totals["spend"] / totals["visits"]
    return rate["b"] - rate["a"]


def arms(i):
    sample = FRAME.iloc[i]
    return (
        sample.loc[sample["arm"] == "b", "spend"].median()
        - sample.loc[sample["arm"] == "a", "spend"].median()
    )


PANDAS = {
    "groupby": loop(spend_per_visit, 800, 1000),
    "medians of arms": loop(arms, 800, 1000),
    "correlation of columns": loop(
        lambda i: FRAME.iloc[i][["spend", "visits"]].corr().iloc[0, 1], 800, 1000
    ),
}


def calibration_error(y, p):
    edges, error = np.linspace(0, 1, 11), 0.0
    for low, high in zip(edges[:-1], edges[1:], strict=True):  # noqa: RUF007
        inside = (p > low) & (p <= high)
        if inside.any():
            error += inside.mean() * abs(y[inside].mean() - p[inside].mean())
    return error


def diversity(labels):
    shares = np.bincount(labels, minlength=8) / len(labels)
    shares = shares[shares > 0]
    return -np.sum(shares * np.log(shares))


def cronbach(i):
    items = ITEMS[i]
    k = items.shape[1]
    return k / (k - 1) * (1 - items.var(axis=0, ddof=1).sum() / items.sum(axis=1).var(ddof=1))


def first_component(i):
    values = np.linalg.eigvalsh(np.cov(ITEMS[i], rowvar=False))
    return values[-1] / values.sum()


COUNTING = {
    "calibration error": paired(calibration_error, Y, P, **QUICK),
    "diversity": boot(diversity, classified(300, 8)[0], n_resamples=2000),
    "cronbach's alpha": loop(cronbach, 120),
    "first component": loop(first_component, 120),
}
