"""The calls whose checkpoints the first release wrote to ``version_1/released.zip``.

Nothing here may change, since a function is recognised by its bytecode. With that release on the
path, ``python released_calls.py`` writes the archive.
"""

import functools
import tempfile
import warnings
import zipfile
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import polars as pl
import statsmodels.api as sm
from scipy import stats
from sklearn import metrics
from sklearn.linear_model import Ridge

import fastresample as fr

ARCHIVE = Path(__file__).parent / "version_1" / "released.zip"
ROWS = np.arange(40)
# Exact in binary, so that they are the same with any version of NumPy.
X, Y = (ROWS * 37 % 41) / 8 + 1, (ROWS**2 * 11 % 43) / 16 + 1
TRUTH, GUESS = (X + Y > 5.5).astype(int), (X > 3.2).astype(int)
WIDE = np.column_stack([X, Y, X * Y])
HOLES = np.where(np.column_stack([ROWS == 3, ROWS == 7, ROWS < 0]), np.nan, WIDE)
FRAME = pd.DataFrame({"x": X, "y": Y, "arm": np.where(ROWS % 2, "A", "B"), "n": ROWS % 5})
NUMBERS, GAPS = FRAME[["x", "y"]], FRAME.assign(x=HOLES[:, 0])
LONG = np.arange(600) * 37 % 601 / 8
B = {"n_resamples": 24, "rng": 1}
schemes = fr.schemes


@numba.njit
def midrange(x):
    return (x.min() + x.max()) / 2


def guarded(x, y):
    below = y.mean() - 2.2
    return x.mean() / below if below > 0 else 0.0


def z_test(x, axis):
    return stats.norm.sf(x.sum(axis))


def slope(x, y):
    return sm.OLS(y, sm.add_constant(x)).fit().params[1]


def call(procedure, attribute, *arguments, **options):
    """Return the function of a `Run` that gives a call's replicates, one to a row."""

    def replicates(run):
        found = np.asarray(getattr(procedure(*arguments, run=run, **options), attribute))
        if attribute in ("bootstrap_distribution", "replicates"):
            found = np.moveaxis(found, -1, 0)
        return found.reshape(len(found), -1)

    return replicates


def bootstrap(*arguments, procedure=fr.bootstrap, **options):
    options = B | {"method": "percentile"} | options
    return call(procedure, "bootstrap_distribution", *arguments, **options)


def null(test, *arguments, **options):
    return call(test, "null_distribution", *arguments, **B | options)


paired = functools.partial(bootstrap, paired=True)
regression = functools.partial(bootstrap, procedure=fr.regression_bootstrap)
permutation = functools.partial(null, fr.permutation_test)

CALLS = {
    "mean": bootstrap((X,), np.mean),
    "long mean": bootstrap(LONG, "mean"),
    "median": bootstrap(X, np.median),
    "pearson": bootstrap((X, Y), "pearson"),
    "trimmed": bootstrap(X, fr.statistics.trimmed_mean(0.1)),
    "studentized": bootstrap(X, "mean", method="studentized"),
    "own error": bootstrap(X, "mean", method="studentized", standard_error=lambda x: x.std()),
    "njit": bootstrap(X, midrange),
    "untraced": bootstrap(X, fr.untraced(lambda x: x.mean())),
    "auc": paired((TRUTH, X), metrics.roc_auc_score),
    "auc of series": paired((pd.Series(TRUTH), FRAME.x), metrics.roc_auc_score),
    "auc of booleans": paired((TRUTH > 0, X), metrics.roc_auc_score),
    "auc difference": paired(
        (TRUTH, X, Y), lambda t, a, b: metrics.roc_auc_score(t, a) - metrics.roc_auc_score(t, b)
    ),
    "f1 of signs": paired((2 * TRUTH - 1, 2 * GUESS - 1), metrics.f1_score),
    "macro f1": paired((ROWS % 3, ROWS % 4), functools.partial(metrics.f1_score, average="macro")),
    "accuracy of lists": paired(
        ((TRUTH + 1).tolist(), (GUESS + 1).tolist()), metrics.accuracy_score
    ),
    "mse": paired((X, Y), metrics.mean_squared_error),
    "spearmanr": paired((X, Y), lambda x, y: stats.spearmanr(x, y).statistic),
    "kendalltau": paired((X, Y), lambda x, y: stats.kendalltau(x, y)[0]),
    "pearsonr": paired((X, Y), lambda x, y, axis: stats.pearsonr(x, y, axis=axis).statistic),
    "skew": bootstrap((X,), stats.skew),
    "sem": bootstrap((X,), stats.sem),
    "iqr": bootstrap((X,), stats.iqr),
    "gmean": bootstrap((X,), stats.gmean),
    "guard": paired((X, Y), guarded),
    "mask": paired((X, TRUTH), lambda x, t: x[t == 1].mean()),
    "row numbers": bootstrap((ROWS,), lambda i: X[i].mean() / Y[i].mean()),
    "bincount": bootstrap((ROWS % 3,), lambda k: np.bincount(k, minlength=3)),
    "float32": bootstrap((X.astype(np.float32) / 3,), lambda x: np.sort(x)[5:].std()),
    "polyfit": paired((X, Y), lambda x, y: np.polyfit(x, y, 1)),
    "statsmodels": paired((X, Y), slope),
    "series": bootstrap(FRAME.x, lambda x: x.mean() / x.max()),
    "series by position": bootstrap((FRAME.x[::-1],), lambda x: x[0] + x.std()),
    "series with holes": bootstrap(GAPS.x, lambda x: np.sort(x)[3], nan_policy="omit"),
    "polars series": bootstrap((pl.Series(ROWS),), lambda x: x.mean() / x.max()),
    "frame": bootstrap(FRAME, lambda d: d.x[d.arm == "A"].mean() - d.y.mean()),
    "frame by group": bootstrap(FRAME, lambda d: d.groupby("arm").x.mean()),
    "frame with holes": bootstrap(GAPS, lambda d: d.x.sum() / d.n.sum(), nan_policy="omit"),
    "frame in a tuple": bootstrap((FRAME,), lambda d: d["x"].mean()),
    "frame as columns": bootstrap((NUMBERS,), lambda x, axis: x.mean(axis)),
    "frame of a built-in": bootstrap(NUMBERS, "mean"),
    "two frames": bootstrap((FRAME[:15], FRAME[15:]), lambda a, b: a.x.mean() - b.x.mean()),
    "polars frame": bootstrap(pl.DataFrame({"x": X, "y": Y}), lambda d: d["x"].mean()),
    "wide": bootstrap((WIDE,), lambda x, axis: np.ptp(x, axis=axis)),
    "wide by rows": bootstrap((WIDE.T,), np.std, axis=1),
    "wide with holes": bootstrap((HOLES,), "mean", nan_policy="omit"),
    "stratified": bootstrap(X, "mean", scheme=schemes.Stratified(FRAME.arm)),
    "clustered": bootstrap(FRAME, lambda d: d.x.mean(), scheme=schemes.Clustered(ROWS // 4)),
    "weighted": bootstrap(X, "mean", scheme=schemes.Weighted(Y)),
    "moving blocks": bootstrap(X, "var", scheme=schemes.MovingBlock(4)),
    "stationary blocks": bootstrap(X, "mean", scheme=schemes.StationaryBlock()),
    "smoothed": bootstrap(X, "median", scheme=schemes.Smoothed()),
    "family": bootstrap(X, "mean", scheme=schemes.Parametric("gamma")),
    "distribution": bootstrap(X, "mean", scheme=schemes.Parametric(stats.expon(1))),
    "permutation": permutation((X, Y), "t"),
    "rank permutation": permutation((X, Y), "rank_sum"),
    "traced permutation": permutation((X, Y), lambda x, y: x.mean() - y.mean()),
    "t test": permutation((X, Y), lambda x, y: stats.ttest_ind(x, y).statistic),
    "permuted series": permutation((FRAME.x, FRAME.y), lambda x, y: np.sort(x)[3] - y.min()),
    "permuted auc": permutation((TRUTH, X), metrics.roc_auc_score, permutation_type="pairings"),
    "permuted pairs": permutation((X, Y), "spearman", permutation_type="pairings"),
    "permuted strata": permutation((X, Y), "mean_difference", strata=np.arange(80) % 2),
    "wide permutation": permutation((WIDE[:18], WIDE[18:]), "welch_t"),
    "exact permutation": permutation((X[:3], Y[:3]), "mean_difference", rng=None),
    "exact signs": null(fr.sign_flip_test, X[:4] - 3.1, rng=None),
    "signs": null(fr.sign_flip_test, X, Y),
    "bootstrap test": null(fr.bootstrap_test, (X, Y), "welch_t"),
    "monte carlo": null(fr.monte_carlo_test, X, stats.gamma(3), "var"),
    "monte carlo rvs": null(fr.monte_carlo_test, X, stats.poisson(3).rvs, np.var),
    "monte carlo function": null(
        fr.monte_carlo_test, ROWS, lambda rng, size: rng.poisson(20, size), stats.kurtosis
    ),
    "contingency": null(fr.contingency_test, [[12, 5, 9], [7, 15, 8], [3, 9, 14]]),
    "neighbors": null(fr.nearest_neighbor_test, X / 8),
    "power": call(fr.power, "pvalues", z_test, stats.norm(0.1), 9, **B),
    "power of our test": call(
        fr.power, "pvalues", functools.partial(fr.sign_flip_test), stats.norm(1), 5, **B
    ),
    "jackknife": call(fr.jackknife, "replicates", (X, Y), "pearson"),
    "jackknife of auc": call(
        fr.jackknife, "replicates", (TRUTH, X), metrics.roc_auc_score, paired=True
    ),
    "pairs": regression(NUMBERS, X * Y, resample="pairs"),
    "residuals": regression(X, Y, resample="residuals"),
    "wild": regression(X, Y, resample="wild"),
    "wild t": regression(X, Y, resample="wild", method="studentized"),
    "regression clusters": regression(X, Y, scheme=schemes.Clustered(ROWS // 4)),
    "regression statistic": regression(X, Y, statistic=lambda b: b[0] / b[1]),
    "curve": bootstrap(fr.models.Loess(), X, Y, procedure=fr.curve_bootstrap, grid=[2.0, 4.0]),
    "validation": call(fr.cross_validate, "predictions", fr.models.OLS(), X, Y, cv=4, rng=1),
    "validated frame": call(fr.cross_validate, "predictions", Ridge(), NUMBERS, ROWS, cv=4, rng=1),
}


def write_archive():
    """Store each call's checkpoint in two halves, and what the call returned."""
    warnings.simplefilter("ignore")
    with zipfile.ZipFile(ARCHIVE, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, replicates in CALLS.items():
            with tempfile.TemporaryDirectory() as folder:
                for shard in [] if "validat" in name else [(0, 2), (1, 2)]:
                    replicates(fr.Run(checkpoint=folder, shard=shard))
                with archive.open(f"{name}/returned.npy", "w") as file:
                    np.save(file, replicates(fr.Run(checkpoint=folder)))
                for path in Path(folder).iterdir():
                    archive.writestr(f"{name}/{path.name}", path.read_bytes())


if __name__ == "__main__":
    write_archive()
