"""What a function returns, or raises."""

import numba
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr

from .test_readings import FEW, X, assert_rows, bootstrap

pytestmark = pytest.mark.filterwarnings("ignore:.*undefined")

GROUPS = np.array(list("aaaaaaabbbbbbc"))
COLUMNS = {"g": GROUPS, "v": X[:14]}


def group_means(rows):
    own = GROUPS[rows]
    return [X[rows][own == g].mean() if g in own else np.nan for g in "abc"]


@pytest.mark.parametrize("shape", [(), (2,)])
@pytest.mark.parametrize("data", [(X[:9],), (X[:18].reshape(9, 2),)])
def test_a_reused_output_is_copied(shape, data):
    out = np.empty(shape)

    def statistic(v):
        out[...] = v.sum()
        return out

    result = bootstrap(data, statistic)
    assert_rows(result, 9, lambda i: np.multiply.outer(np.ones(shape), data[0][i].sum(axis=0)))


@pytest.mark.parametrize(
    ("library", "means"),
    [
        (pd, lambda d: d.groupby("g", sort=False)["v"].mean()),
        (pd, lambda d: d.groupby("g", sort=False, as_index=False)["v"].mean()),
        (pd, lambda d: {g: own["v"].mean() for g, own in d.groupby("g", sort=False)}),
        (pl, lambda d: d.group_by("g", maintain_order=True).agg(pl.col("v").mean())),
    ],
)
def test_labelled_results_are_aligned(library, means):
    result = bootstrap(library.DataFrame(COLUMNS), means)
    assert result.names == ["a", "b", "c"]
    assert np.isnan(result.bootstrap_distribution[2]).any()
    assert_rows(result, 14, group_means)


def test_integer_keys_are_labels():
    codes = np.unique(GROUPS, return_inverse=True)[1]
    means = lambda g, v: pd.Series(v).groupby(g).mean()  # noqa: E731
    assert_rows(bootstrap((codes, X[:14]), means, paired=True), 14, group_means)
    frame = pd.DataFrame({"g": codes, "v": X[:14]})
    assert_rows(bootstrap(frame, lambda d: d.v.groupby(d.g.to_numpy()).mean()), 14, group_means)


def test_both_axes_of_a_table_are_aligned():
    table = lambda d: pd.crosstab(d["g"], d["g"].to_numpy())  # noqa: E731
    counts = bootstrap(pd.DataFrame(COLUMNS), table).bootstrap_distribution
    expected = [np.sum(GROUPS[rows] == "c") or np.nan for rows in fr.indices(14, **FEW)]
    assert_array_equal(counts[2, 2], expected)


@pytest.mark.parametrize(
    ("data", "largest"),
    [
        (pd.DataFrame(COLUMNS), lambda d: d["v"].nlargest(3)),
        (pd.DataFrame(COLUMNS, index=list("ABCDEFGHIJKLMN")), lambda d: d["v"].nlargest(3)),
        (X[:14], lambda v: pd.Series(v).nlargest(3)),
    ],
)
def test_labels_of_rows_are_not_names(data, largest):
    assert_rows(bootstrap(data, largest), 14, lambda i: np.sort(X[i])[:-4:-1])


@pytest.mark.parametrize("order", [lambda s: s, lambda s: s.sort_values()])
def test_bins_whose_edges_move(order):
    means = lambda d: d.groupby(pd.qcut(d["x"], 2))["y"].mean()  # noqa: E731
    frame = pd.DataFrame({"x": X[:30], "y": X[30:60]})
    result = bootstrap(frame, lambda d: order(means(d)))
    places = means(frame).index.get_indexer(order(means(frame)).index)
    assert_rows(result, 30, lambda i: means(frame.iloc[i]).to_numpy()[places])


def test_values_that_are_picked_by_position():
    result = bootstrap(pd.DataFrame(COLUMNS), lambda d: d["v"].to_numpy()[[0, -1]])
    assert_rows(result, 14, lambda i: X[i[[0, -1]]])


def test_a_vectorised_function_may_return_a_dict():
    result = bootstrap(X[:9], lambda v, axis: {"low": v.min(axis), "high": v.max(axis)})
    assert result.names == ["low", "high"]
    assert_rows(result, 9, lambda i: [X[i].min(), X[i].max()])


@pytest.mark.parametrize("keys", [["a", "b"], [3, 5]])
def test_unlabelled_values_in_order_of_appearance(keys):
    frame = pl.DataFrame({"g": keys * 15, "v": X[:30]})
    means = lambda d: d.group_by("g", maintain_order=True).agg(pl.col("v").mean())  # noqa: E731
    with pytest.warns(RuntimeWarning, match="order"):
        bootstrap(frame, lambda d: means(d)["v"])
    assert bootstrap(frame, lambda d: means(d).sort("g")["v"]).estimate.shape == (2,)


def test_a_missing_unlabelled_value_is_an_error():
    with pytest.raises(ValueError, match="same shape"):
        bootstrap(pd.DataFrame(COLUMNS), lambda d: d.groupby("g").v.mean().reset_index(drop=True))


def needs_zero(v):
    if v.min() > 0:
        raise ArithmeticError("no zero")
    return v.sum()


def all_need_zero(v, axis):
    if (v.min(axis) > 0).any():
        raise ArithmeticError("no zero")
    return v.sum(axis)


@pytest.mark.parametrize(
    "statistic", [fr.untraced(needs_zero), fr.untraced(all_need_zero), numba.njit(needs_zero)]
)
def test_an_error_names_its_replicate(statistic):
    x = np.r_[0.0, 0, 0, np.arange(1, 18)]
    first = np.flatnonzero(x[fr.indices(20, 300, rng=0)].min(axis=1) > 0)[0]
    with pytest.raises(ArithmeticError, match=f"resample: replicate {first},"):
        fr.bootstrap(x, statistic, n_resamples=300, rng=0, run=fr.Run(threads=1))
    with pytest.raises(ArithmeticError, match="leaves out observation 2"):
        fr.jackknife(np.array([1.0, 2, 0, 3]), statistic)


@pytest.mark.parametrize("statistic", [lambda v: sorted(v)[-1], lambda v, axis: v.max(axis)])
def test_an_empty_resample_is_undefined(statistic):
    options = {"scheme": fr.schemes.Poisson(), "n_resamples": 200, "rng": 0}
    result = bootstrap(X[:3], statistic, **options)
    sizes = np.array([len(own) for own in fr.resamples(X[:3], **options)])
    assert not sizes.all()
    assert_array_equal(np.isnan(result.bootstrap_distribution), sizes == 0)


def test_the_progress_bar_can_say_why():
    from fastresample._input.seeds import read_key
    from fastresample._problem.problem import read_calling, read_problem
    from fastresample._schemes.scheme import ORDINARY

    problem = read_problem(X, fr.untraced(np.mean), read_calling(None, None), paired=False)
    job = problem.job(problem.resamplers(ORDINARY, read_key(0)))
    assert job.why_python == problem.why_not_traced


BAYES = {"scheme": fr.schemes.Bayesian(), "method": "percentile"}


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        (X[:20], np.average),
        (X[:20], lambda v, weights: v @ weights),
        (X[:20], lambda v, *, sample_weight=None: np.mean(v * sample_weight)),
        (pd.DataFrame({"v": X[:20]}), lambda d, weights: (d["v"] * weights).sum()),
        ((np.c_[X[:20], X[:20]],), lambda m, weights: m[:, 1] @ weights),
    ],
)
def test_weights_reach_the_function(data, statistic):
    expected = fr.bootstrap(X[:20], "mean", **BAYES, **FEW)
    for own in (statistic, fr.untraced(statistic)):
        result = fr.bootstrap(data, own, **BAYES, **FEW)
        assert_allclose(result.estimate, expected.estimate)
        assert_allclose(result.bootstrap_distribution, expected.bootstrap_distribution)


def test_each_independent_sample_has_its_weights():
    data, gap = (X[:20], X[20:50]), lambda a, b, weights: a @ weights[0] - b @ weights[1]
    expected = fr.bootstrap(data, "mean_difference", **BAYES, **FEW).bootstrap_distribution
    assert_allclose(bootstrap(data, gap, **BAYES).bootstrap_distribution, expected)


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        (X, fr.untraced(np.ptp)),
        (X, numba.njit(lambda v: v[0])),
        ((X, np.exp(X)), fr.untraced(lambda v, weights: v @ weights)),
    ],
)
def test_a_function_without_weights_is_refused(data, statistic):
    with pytest.raises(ValueError, match="`weights` or `sample_weight`"):
        fr.bootstrap(data, statistic, paired=True, **BAYES)
