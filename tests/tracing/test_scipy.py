"""The rules of SciPy's statistics against the statistics themselves."""

from functools import partial

import numpy as np
import pytest
from scipy import special, stats
from scipy.spatial import distance

import fastresample as fr

from .agreement import assert_same_bootstrap, assert_same_jackknife, assert_same_permutations
from .rare import assert_same_on_every_resample

pytestmark = pytest.mark.filterwarnings("ignore")

X, Y = np.array([0.1, 0.1, 0.7, 0.0]), np.array([0.3, 0.1, 0.1, 0.7])
GAPPY = np.array([0.1, np.nan, 0.7, 0.3])
ALTERNATIVES = ("two-sided", "less", "greater")


def line(x, y):
    fit = stats.linregress(x, y)
    return [*fit, fit.intercept_stderr]


def unpacked(test):
    def statistic(*samples):
        value, _ = test(*samples)
        return value

    return statistic


def table(x, y):
    return stats.chi2_contingency(
        np.bincount(2 * (x > 0.05) + (y > 0.2), minlength=4).reshape(2, 2)
    )[:2]


OF_ONE = [
    stats.skew,
    partial(stats.skew, bias=False),
    stats.kurtosis,
    partial(stats.kurtosis, fisher=False, bias=False),
    stats.jarque_bera,
    partial(stats.moment, order=3),
    stats.sem,
    partial(stats.variation, ddof=1),
    stats.iqr,
    partial(stats.iqr, rng=(90, 20), scale="normal"),
    partial(stats.median_abs_deviation, scale="normal"),
    partial(stats.trim_mean, proportiontocut=0.3),
    stats.gmean,
    stats.hmean,
    partial(stats.pmean, p=2),
    lambda x: np.abs(stats.zscore(x, ddof=1)).max(),
    lambda x: stats.rankdata(x) @ x,
    partial(stats.entropy, base=2),
    lambda x: stats.norm.sf(x.mean(), scale=2) + stats.t.logpdf(x, 3).sum(),
    lambda x: stats.chisquare(np.bincount(x > 0.05, minlength=2)).statistic,
    partial(stats.ttest_1samp, popmean=0.1, alternative="less"),
    unpacked(stats.wilcoxon),
]
OMITTING = [
    stats.skew,
    stats.sem,
    stats.iqr,
    stats.gmean,
    partial(stats.trim_mean, proportiontocut=0.4),
]
OF_PAIRS = [
    lambda x, y: stats.pearsonr(x, y)[0],
    partial(stats.pearsonr, alternative="greater"),
    lambda x, y: stats.pointbiserialr(x > 0.05, y).correlation,
    lambda x, y: stats.spearmanr(x, y).correlation,
    lambda x, y: stats.spearmanr(np.column_stack([x, y]))[0],
    unpacked(stats.kendalltau),
    partial(stats.kendalltau, alternative="less"),
    lambda x, y: stats.linregress(x, y)[:2],
    line,
    stats.ttest_rel,
    lambda x, y: stats.gmean(y, weights=x + 1),
    lambda x, y: stats.spearmanr(x[y < 0.5], (x + y)[y < 0.5]).statistic,
    lambda x, y: stats.kendalltau(x[y < 0.5], (x + y)[y < 0.5]).statistic,
    lambda x, y: stats.mannwhitneyu(x[y < 0.2], x[y > 0.2]).statistic,
    lambda x, y: stats.ks_2samp(x[y < 0.2], x).statistic,
    lambda x, y: stats.ttest_ind(x[y < 0.2], x),
    *[
        partial(
            stats.wilcoxon, zero_method=zeros, correction=True, alternative=own, method="asymptotic"
        )
        for zeros, own in zip(("wilcox", "pratt", "zsplit"), ALTERNATIVES, strict=True)
    ],
]
OF_TWO = [
    stats.ttest_ind,
    lambda x, y: [*(own := stats.ttest_ind(x, y, equal_var=False, alternative="less")), own.df],
    *[partial(stats.mannwhitneyu, alternative=own) for own in ALTERNATIVES],
    partial(stats.mannwhitneyu, use_continuity=False, method="asymptotic"),
    stats.ranksums,
    *[unpacked(partial(stats.ks_2samp, alternative=own)) for own in ALTERNATIVES],
    stats.kruskal,
    lambda x, y: stats.kruskal(x, y, 2 * x),
    stats.f_oneway,
    lambda x, y: stats.f_oneway(x, y, 2 * x),
]


@pytest.mark.parametrize("function", OF_ONE)
def test_every_resample_of_one_sample(function):
    assert_same_on_every_resample((X,), function)


@pytest.mark.parametrize("function", OMITTING)
def test_every_resample_with_nan_omitted(function):
    assert_same_on_every_resample((GAPPY,), partial(function, nan_policy="omit"))


@pytest.mark.parametrize("function", OF_PAIRS)
def test_every_resample_of_pairs(function):
    assert_same_on_every_resample((X, Y), function, most_exits=0.7)


@pytest.mark.parametrize("function", OF_TWO)
def test_every_resample_of_two_samples(function):
    assert_same_on_every_resample((X[1:], Y[:3]), function, paired=False)


def test_every_resample_where_fewer_rows_would_nearly_all_be_handed_over():
    assert_same_on_every_resample((np.append(X, 0.4), np.append(Y, 0.2)), stats.spearmanr)
    assert_same_on_every_resample((X, Y[:3]), stats.levene, paired=False)


def pairs(n):
    x, y = np.random.default_rng(0).normal(size=(2, n))
    return x, x + y


@pytest.mark.parametrize(
    "function",
    [
        stats.pearsonr,
        stats.spearmanr,
        stats.kendalltau,
        stats.wilcoxon,
        stats.ttest_rel,
        line,
        table,
    ],
)
def test_larger_samples(function):
    data = tuple(x.round(1) for x in pairs(60))
    assert_same_bootstrap(data, function, paired=True, n_resamples=10, method="basic")
    assert_same_jackknife(tuple(x[:20] for x in data), function, paired=True)


@pytest.mark.parametrize(
    ("function", "kind"),
    [
        (stats.pearsonr, "pairings"),
        (stats.spearmanr, "pairings"),
        (stats.kendalltau, "pairings"),
        (stats.linregress, "pairings"),
        (stats.wilcoxon, "samples"),
        (stats.ttest_rel, "samples"),
        (stats.mannwhitneyu, "independent"),
        (stats.kruskal, "independent"),
        (stats.ks_2samp, "independent"),
    ],
)
def test_permutation_tests(function, kind):
    statistic = lambda x, y: function(x, y)[0]  # noqa: E731
    assert_same_permutations(pairs(20), statistic, permutation_type=kind, n_resamples=10)


@pytest.mark.parametrize("function", [stats.pearsonr, stats.spearmanr, stats.kendalltau, line])
@pytest.mark.parametrize("kind", ["pairings", "samples"])
def test_a_sample_against_an_outside_array(function, kind):
    x, y = (own.round(1) for own in pairs(20))
    for statistic in (lambda x: function(x, y)[:2], lambda x: function(y, x)[0]):
        assert_same_permutations((x,), statistic, permutation_type=kind, n_resamples=8)


def test_exact_pvalues_are_left_to_the_library():
    for n, test in [(8, stats.mannwhitneyu), (30, stats.kendalltau), (30, stats.wilcoxon)]:
        data = pairs(n)
        assert_same_jackknife(
            data, lambda x, y, test=test: test(x, y)[1], paired=True, must_fuse=False
        )


def test_wide_data_and_tables():
    x, y = np.random.default_rng(0).normal(size=(2, 15, 2))
    for one in (stats.skew, stats.iqr, stats.gmean, lambda x, axis: stats.trim_mean(x, 0.1, axis)):
        assert_same_bootstrap((np.exp(x),), one)
    for two in (
        stats.ttest_ind,
        stats.mannwhitneyu,
        stats.f_oneway,
        stats.wilcoxon,
        stats.pearsonr,
    ):
        assert_same_bootstrap(
            (x, y),
            lambda x, y, axis, f=two: f(x, y, axis=axis)[0],
            paired=True,
            n_resamples=5,
            method="basic",
        )
    assert_same_bootstrap(np.arange(15), lambda rows: stats.sem(x[rows]))


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda x, y: stats.ks_2samp(x, y).pvalue, "pvalue"),
        (lambda x, y: stats.kendalltau(x, y, variant="c")[0], "variant='c'"),
        (lambda x, y: stats.ttest_ind(x, y, trim=0.2)[0], "trim=0.2"),
        (lambda x, y: stats.shapiro(x - y)[0], "shapiro"),
    ],
)
def test_anything_else_falls_back_with_the_reason(function, reason):
    result = fr.bootstrap(pairs(20), function, paired=True, n_resamples=5, method="basic", rng=0)
    assert result.backend == "python"
    assert reason in result.why_not_traced


@pytest.mark.parametrize(
    "statistic",
    [
        *(stats.circmean, stats.circvar, stats.gstd, stats.tmean, special.logsumexp),
        lambda x: stats.circmean(100 * x, high=180, low=-180),
        lambda x: stats.circstd(100 * x, high=360),
        lambda x: stats.mode(x),
        lambda x: stats.scoreatpercentile(x, 30),
        lambda x: [stats.percentileofscore(x, 2.0, kind) for kind in ("rank", "weak", "mean")],
        lambda x: (*stats.norm.fit(x), *stats.expon.fit(x)),
        *[
            lambda x, method=method: np.percentile(x, [30, 50], method=method)
            for method in ("nearest", "lower", "midpoint", "hazen")
        ],
    ],
)
def test_more_summaries(statistic):
    assert_same_on_every_resample((np.array([2.0, 0.5, 2.0, 4.5, 6.0]),), statistic)


@pytest.mark.parametrize("statistic", [stats.wasserstein_distance, stats.energy_distance])
@pytest.mark.parametrize("size", [3, 4])
def test_distances_between_samples(statistic, size):
    x, y = np.array([2.0, 0.5, 2.0, 4.5]), np.array([0.5, 1.0, 3.0, 2.0])
    assert_same_on_every_resample((x, y[:size]), statistic, paired=False)


@pytest.mark.parametrize("name", ["cosine", "jensenshannon", "cityblock", "sqeuclidean"])
def test_distances_between_vectors(name):
    x, y = np.array([2.0, 0.5, 2.0, 4.5]), np.array([0.5, 1.0, 3.0, 2.0])
    assert_same_on_every_resample((x, y), getattr(distance, name))
