"""scikit-learn's metrics, SciPy's statistics and model fits."""

from functools import partial

import numpy as np
import statsmodels.api as sm
from scipy import optimize, stats
from sklearn import linear_model, metrics

from .calls import (
    QUICK,
    RNG,
    boot,
    classified,
    loop,
    normal,
    paired,
    permute,
    related,
    scored,
    skewed,
)

Y, P, Q = scored(600)
A, B = related(60)
TRUTH, GUESS = classified(800, 5)
X = RNG.normal(size=(200, 3))
RESPONSE = X @ [1.0, 0.5, 0.0] + normal(200)
DESIGN = sm.add_constant(X)
OUTCOME = (RESPONSE + normal(200) > 0).astype(int)
DOSE = np.linspace(0.1, 5, 40)
EFFECT = 2 * DOSE / (1 + DOSE) + 0.1 * normal(40)


def auc_or_nan(y, p):
    if len(np.unique(y)) < 2:
        return np.nan
    return metrics.roc_auc_score(y, p)


def tried_auc(i):
    try:
        return float(metrics.roc_auc_score(Y[i], P[i]))
    except ValueError:
        return float("nan")


def several(y, p):
    predicted = (p >= 0.5).astype(int)
    return [
        metrics.accuracy_score(y, predicted),
        metrics.precision_score(y, predicted, zero_division=0),
        metrics.recall_score(y, predicted, zero_division=0),
        metrics.roc_auc_score(y, p),
    ]


def specificity(y, p):
    tn, fp, _, _ = metrics.confusion_matrix(y, p > 0.5, labels=[0, 1]).ravel()
    return tn / (tn + fp) if tn + fp else np.nan


def pr_area(y, p):
    precision, recall, _ = metrics.precision_recall_curve(y, p)
    return metrics.auc(recall, precision)


def youden(i):
    fpr, tpr, thresholds = metrics.roc_curve(Y[i], P[i])
    return thresholds[np.argmax(tpr - fpr)]


METRICS = {
    "auc": paired(metrics.roc_auc_score, Y, P, n_resamples=2000),
    "auc, guarded": paired(auc_or_nan, Y, P, **QUICK),
    "auc, tried": loop(tried_auc, 600, 1000),
    "auc in float32": paired(metrics.roc_auc_score, Y, P.astype(np.float32), **QUICK),
    "auc of two models": paired(
        lambda y, a, b: metrics.roc_auc_score(y, a) - metrics.roc_auc_score(y, b), Y, P, Q, **QUICK
    ),
    "auc, permuted labels": permute(
        lambda y: metrics.roc_auc_score(y, P), Y, kind="pairings", n_resamples=1000
    ),
    "average precision": loop(lambda i: metrics.average_precision_score(Y[i], P[i]), 600),
    "area under precision": paired(pr_area, Y, P, **QUICK),
    "several metrics": paired(several, Y, P, **QUICK),
    "macro f1": paired(
        partial(metrics.f1_score, average="macro", zero_division=0), TRUTH, GUESS, **QUICK
    ),
    "kappa": paired(
        lambda a, b: metrics.cohen_kappa_score(a, b, weights="quadratic"), TRUTH, GUESS, **QUICK
    ),
    "specificity": paired(specificity, Y, P, **QUICK),
    "rmse": paired(lambda a, b: np.sqrt(metrics.mean_squared_error(a, b)), *related(300)),
    "r2": paired(metrics.r2_score, *related(200), n_resamples=2000),
    "youden's threshold": loop(youden, 600, 1000),
}


def correlation(x, y):
    r, _ = stats.pearsonr(x, y)
    return r


def rank_correlation(x, y):
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return np.nan
    return stats.spearmanr(x, y).correlation


SCIPY = {
    "pearsonr": paired(correlation, A, B),
    "pearsonr, vectorised": boot(
        lambda x, y, axis: stats.pearsonr(x, y, axis=axis).statistic, A, B, paired=True
    ),
    "spearmanr": paired(lambda x, y: stats.spearmanr(x, y)[0], *related(150), n_resamples=2000),
    "spearmanr, guarded": paired(rank_correlation, A, B, **QUICK),
    "spearmanr, permuted": permute(lambda x: stats.spearmanr(x, B).statistic, A, kind="pairings"),
    "kendalltau": paired(lambda x, y: stats.kendalltau(x, y).statistic, A, B, **QUICK),
    "linregress": paired(lambda x, y: stats.linregress(x, y).slope, *related(100)),
    "t, permuted": permute(lambda x, y, axis: stats.ttest_ind(x, y, axis=axis).statistic, A, B),
    "mann-whitney": boot(
        lambda a, b: stats.mannwhitneyu(a, b).statistic / (len(a) * len(b)), A, B, **QUICK
    ),
    "trimmed mean": boot(lambda x, axis: stats.trim_mean(x, 0.25, axis=axis), skewed(100)),
    "skew": boot(stats.skew, skewed(200)),
    "wasserstein, permuted": permute(
        stats.wasserstein_distance, A, B, n_resamples=1000, alternative="greater"
    ),
}


def indirect_effect(i):
    a = np.polyfit(X[i, 0], X[i, 1], 1)[0]
    predictors = np.column_stack([np.ones(len(i)), X[i, 0], X[i, 1]])
    coefficients, *_ = np.linalg.lstsq(predictors, RESPONSE[i], rcond=None)
    return a * coefficients[2]


def partial_correlation(i):
    control = X[i, 0]
    if np.std(control) == 0:
        return float("nan")
    left = [v - np.polyval(np.polyfit(control, v, 1), control) for v in (X[i, 1], RESPONSE[i])]
    return float(np.corrcoef(*left)[0, 1])


def half_dose(x, y):
    return optimize.curve_fit(lambda d, top, half: top * d / (half + d), x, y, p0=[1, 1])[0][1]


FITS = {
    "polyfit": paired(lambda x, y: np.polyfit(x, y, 1)[0], *related(80)),
    "lstsq": loop(lambda i: np.linalg.lstsq(DESIGN[i], RESPONSE[i], rcond=None)[0], 200),
    "mediation": loop(indirect_effect, 200, 5000),
    "partial correlation": loop(partial_correlation, 200),
    "OLS": loop(lambda i: sm.OLS(RESPONSE[i], sm.add_constant(X[i])).fit().params, 200, 1000),
    "Logit": loop(lambda i: sm.Logit(OUTCOME[i], DESIGN[i]).fit(disp=0).params[1], 200, 1000),
    "LinearRegression": loop(
        lambda i: linear_model.LinearRegression().fit(X[i], RESPONSE[i]).coef_, 200, 1000
    ),
    "LogisticRegression": loop(
        lambda i: linear_model.LogisticRegression().fit(X[i], OUTCOME[i]).coef_[0], 200, 500
    ),
    "curve_fit": paired(half_dose, DOSE, EFFECT, **QUICK),
}
