import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import fastresample as fr

from ..regression.reference import glm_data
from .agreement import assert_same_bootstrap, assert_same_jackknife, assert_same_permutations

X, LABELS = glm_data("binomial", 0, 60, 2)
COUNTS = np.random.default_rng(1).poisson(np.exp(X[:, 0] / 2))
FRAME = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "sick": LABELS.astype(int), "visits": COUNTS})
DESIGN = sm.add_constant(X)
START = sm.Logit(LABELS, DESIGN).fit(disp=0).params
BINOMIAL = sm.families.Binomial()
FEW = {"n_resamples": 12, "method": "percentile"}


def logit(X, y):
    return sm.Logit(y, sm.add_constant(X)).fit(disp=0).params


def checked(X, y):
    fit = sm.Logit(y, X).fit(START, disp=False, maxiter=100)
    return np.exp(fit.params[1]) if fit.mle_retvals["converged"] else np.nan


def linear(X, y):
    fit = sm.OLS(y, X).fit()
    return [*fit.params, *fit.bse, *fit.tvalues, *fit.pvalues, fit.rsquared, fit.rsquared_adj]


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        ((X, LABELS), logit),
        ((X[:, 0], LABELS > 0), logit),
        ((DESIGN, LABELS), logit),
        ((DESIGN, LABELS), checked),
        ((DESIGN, LABELS), lambda X, y: sm.Logit(y, X).fit(disp=0).tvalues),
        ((DESIGN, LABELS), lambda X, y: logit(X[X[:, 2] > -1], y[X[:, 2] > -1])),
        ((X, COUNTS), lambda X, y: sm.Poisson(y, sm.add_constant(X, False)).fit(disp=0).params),
        ((DESIGN, COUNTS), linear),
        ((X, COUNTS), linear),
        ((np.c_[X, LABELS, 1 - LABELS], COUNTS), linear),
        ((np.arange(60),), lambda i: logit(X[i], LABELS[i])),
        (FRAME, lambda d: logit(d[["a", "b"]], d["sick"])),
        (FRAME, lambda d: logit(d.a, d.sick)["a"]),
        (FRAME, lambda d: logit(d[["a", "b"]].to_numpy(), d.sick)),
        (FRAME, lambda d: sm.OLS(d.visits, sm.add_constant(d[["a", "sick"]])).fit().tvalues),
        (
            FRAME.assign(a=FRAME.a.mask(FRAME.b > 1)),
            lambda d: sm.OLS(d.visits, d[["a", "b"]], missing="drop").fit().params,
        ),
    ],
)
def test_fits_trace(data, statistic):
    assert_same_bootstrap(data, statistic, paired=True, **FEW)


@pytest.mark.parametrize(
    ("y", "statistic"),
    [
        (LABELS, lambda X, y: sm.GLM(y, X, family=sm.families.Binomial()).fit().params),
        (LABELS, lambda X, y: sm.GLM(y, X, BINOMIAL).fit().params),
        (COUNTS / 3, lambda X, y: sm.GLM(y, X, family=sm.families.Poisson()).fit().params),
    ],
)
def test_reweighted_fits_trace_to_the_digits_that_they_have(y, statistic):
    fused, plain = (
        fr.bootstrap((DESIGN, y), own, paired=True, rng=0, **FEW)
        for own in (statistic, fr.untraced(statistic))
    )
    assert fused.backend == "fused", fused.why_not_traced
    assert_allclose(fused.bootstrap_distribution, plain.bootstrap_distribution, atol=1e-7)


def test_other_procedures_and_schemes():
    data = X[:, 0], LABELS
    assert_same_jackknife(data, logit, paired=True)
    assert_same_permutations(data, logit, permutation_type="pairings", n_resamples=12)
    for scheme in (fr.schemes.Clustered(np.arange(60) // 3), fr.schemes.Poisson()):
        assert_same_bootstrap(data, logit, paired=True, scheme=scheme, **FEW)
    assert_same_bootstrap(data, logit, paired=True, by=np.arange(60) % 2, **FEW)


def test_bayesian_weights_reach_the_fit():
    options = {"scheme": fr.schemes.Bayesian(), "rng": 0, **FEW}
    found = fr.bootstrap((X, LABELS), logit, paired=True, **options)
    expected = fr.regression_bootstrap(X, LABELS, family="binomial", **options)
    assert_allclose(found.bootstrap_distribution, expected.bootstrap_distribution, atol=1e-9)


def test_resamples_without_a_fit_get_what_statsmodels_gives():
    def slope(X, y):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                return sm.Logit(y, X).fit(disp=0).params[1]
            except np.linalg.LinAlgError:
                return np.nan

    rare = np.c_[np.ones(60), np.arange(60) < 6]
    y = np.r_[0, 0, 0, 1, 1, 1, LABELS[6:]]
    found = assert_same_bootstrap((rare, y), slope, paired=True, method="percentile")
    assert np.nanmax(abs(found.bootstrap_distribution)) > 15
    assert_same_bootstrap((rare[4:], COUNTS[4:]), linear, paired=True, method="percentile")


@pytest.mark.parametrize(
    "statistic",
    [
        lambda X, y: sm.Logit(y, X).fit(disp=0, method="bfgs").params,
        lambda X, y: sm.Logit(y, X, X[:, 1]).fit(disp=0).params,
        lambda X, y: sm.OLS(y, X).fit(cov_type="HC1").bse,
        lambda X, y: sm.GLM(y, X, sm.families.Binomial(sm.families.links.Probit())).fit().params,
    ],
)
def test_other_options_stay_in_python(statistic):
    found = fr.bootstrap((DESIGN, LABELS), statistic, paired=True, n_resamples=2, method="basic")
    assert found.backend == "python"


SITES = FRAME.assign(
    site=np.resize(list("qpr"), 60), late=np.arange(60) > 25, gappy=FRAME["b"].where(X[:, 0] < 1.5)
)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "statistic",
    [
        *[
            lambda d, formula=formula: smf.ols(formula, d).fit().params
            for formula in (
                *("a ~ b + visits", "a ~ 0 + b", "a ~ visits:b + b - 1", "a ~ gappy + C(sick)"),
                *("a ~ b * site + visits", "a ~ b + site * late", "a ~ 1 + visits * b * late"),
            )
        ],
        lambda d: smf.ols("a ~ b", data=d).fit().rsquared,
        lambda d: smf.ols("a ~ b + site", data=d).fit().fvalue,
        lambda d: smf.ols("a ~ gappy", data=d).fit().resid.std(),
        lambda d: sm.OLS(d["a"], d["b"]).fit().fittedvalues.corr(d["visits"]),
        lambda d: sm.OLS(d["a"].values, sm.add_constant(d["b"].values)).fit().predict([1, 0.5]),
        lambda d: smf.ols("a ~ b", data=d).fit(cov_type="HC3").params["b"],
        lambda d: smf.logit("sick ~ a + late", d).fit(disp=0).params,
        lambda d: smf.glm("visits ~ a", d, family=sm.families.Poisson()).fit().params,
        lambda d: sm.WLS(d["a"], sm.add_constant(d["b"]), weights=1 + d["visits"]).fit().tvalues,
    ],
)
def test_formulas_and_weights(statistic):
    options = {"rng": 0, **FEW}
    found, plain = (fr.bootstrap(SITES, f, **options) for f in (statistic, fr.untraced(statistic)))
    assert found.backend == "fused", found.why_not_traced
    assert_allclose(found.bootstrap_distribution, plain.bootstrap_distribution, rtol=1e-6)


@pytest.mark.parametrize("formula", ["a ~ np.exp(b)", "a ~ site - 1", "a ~ b:site", "a ~ I(b**2)"])
def test_other_formulas_stay_in_python(formula):
    result = fr.bootstrap(SITES, lambda d: smf.ols(formula, d).fit().params, rng=0, **FEW)
    assert "in a formula" in result.why_not_traced
