"""Each built-in against its slow equivalent, on the same resamples."""

import pickle

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr

from ..slow import EQUIVALENTS, name

every_builtin = pytest.mark.parametrize("case", EQUIVALENTS, ids=name)
pytestmark = pytest.mark.filterwarnings("ignore:.*replicates are undefined")


def replicates(data, statistic, **options):
    options = {"n_resamples": 60, "method": "percentile", "rng": 1} | options
    return fr.bootstrap(data, statistic, **options).bootstrap_distribution


@every_builtin
@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("paired", [False, True])
def test_replicates(case, tied, paired):
    data = case._replace(paired=paired or case.paired).data(np.random.default_rng(0), tied=tied)
    options = {"n_resamples": 60, "paired": paired or case.paired, "rng": 1}
    result = fr.bootstrap(data, case.builtin, method="percentile", **options)
    expected = [case.slow(*resample) for resample in fr.resamples(data, **options)]
    assert result.backend == "fused"
    assert_allclose(result.estimate, case.slow(*data), rtol=1e-12)
    assert_allclose(result.bootstrap_distribution, np.transpose(expected), rtol=1e-9, atol=1e-12)


@every_builtin
@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("paired", [False, True])
def test_jackknife(case, tied, paired):
    case = case._replace(paired=paired or case.paired)
    data = case.data(np.random.default_rng(2), n=15, tied=tied, columns=(2,))
    fast = fr.jackknife(data, case.builtin, paired=case.paired)
    slow = fr.jackknife(data, fr.untraced(case.slow), paired=case.paired)
    assert slow.backend == "python"
    assert_allclose(fast.replicates, slow.replicates, rtol=1e-9, atol=1e-12)


@every_builtin
@pytest.mark.parametrize("columns", [(3,), (2, 5), (37,)])
def test_slices_share_their_resamples(case, columns):
    data = case.data(np.random.default_rng(3), columns=columns)
    wide = replicates(data, case.builtin)
    last = replicates(tuple(x[(slice(None), *[-1] * len(columns))] for x in data), case.builtin)
    assert wide.shape == (*last.shape[:-1], *columns, 60)
    assert_allclose(wide[(..., *[-1] * len(columns), slice(None))], last, rtol=1e-9, atol=1e-12)


@given(
    st.sampled_from([case for case in EQUIVALENTS if "ar_" not in name(case)]),
    st.integers(4, 31),
    st.integers(0, 2**32),
)
def test_any_size(case, n, seed):
    data = case.data(np.random.default_rng(seed), n=n)
    resamples = list(fr.resamples(data, 5, paired=case.paired, rng=seed))
    varied = [all(map(np.ptp, resample)) for resample in resamples]
    expected = np.transpose([case.slow(*resample) for resample in resamples])
    found = replicates(data, case.builtin, n_resamples=5, rng=seed)
    assert_allclose(found[..., varied], expected[..., varied], rtol=1e-8, atol=1e-11)


@pytest.mark.parametrize("statistic", ["median", fr.statistics.trimmed_mean(0.1)])
def test_rank_counting_over_many_runs(statistic):
    x = np.random.default_rng(0).normal(size=(700, 2))
    function = np.median if statistic == "median" else statistic
    expected = [function(x[rows], axis=0) for rows in fr.indices(700, 60, rng=1)]
    assert_allclose(replicates((x,), statistic), np.transpose(expected), atol=1e-14)


@pytest.mark.parametrize(
    "statistic", ["var", "skew", "kurtosis", "t", "mean_difference", "pearson"]
)
def test_a_huge_offset_costs_no_accuracy(statistic):
    x, y = np.random.default_rng(0).integers(0, 50, (2, 20)).astype(float)
    data = (x,) if statistic in ("var", "skew", "kurtosis") else (x, y)
    shifted = tuple(sample + 1e15 for sample in data)
    assert_allclose(replicates(shifted, statistic), replicates(data, statistic), 1e-10, 1e-12)


@pytest.mark.parametrize("statistic", ["t", "pearson", "f"])
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_unitless_statistics_at_any_scale(statistic, scale):
    data = np.random.default_rng(0).normal(size=(2, 20))
    assert_allclose(replicates(data * scale, statistic), replicates(data, statistic), 1e-9)


def test_variance_of_resamples_far_from_the_median():
    x = np.array([0, 1e-3, 1e9, 1e9 + 1, 1e9 + 2])
    expected = [np.var(x[rows] - x[rows[0]]) for rows in fr.indices(5, 999, rng=1)]
    assert_allclose(replicates(x, "var", n_resamples=999), expected, rtol=1e-10)


@pytest.mark.parametrize("statistic", ["mean", "var", fr.statistics.trimmed_mean(0)])
@pytest.mark.parametrize("outlier", [1e17, -1e40])
def test_jackknife_without_the_outlier(statistic, outlier):
    x = np.array([0.1, 0.2, outlier, 0.4, 0.7])
    expected = (np.var if statistic == "var" else np.mean)(np.delete(x, 2))
    assert_allclose(fr.jackknife(x, statistic).replicates[2], expected, rtol=1e-13)


@pytest.mark.parametrize("twin", [np.mean, np.median, np.std, np.var, np.sum, np.min, np.max])
def test_numpy_twins(twin):
    x = fr.datasets.uniform15()
    assert fr.jackknife(x, twin).backend == "fused"
    assert_array_equal(replicates(x, twin), replicates(x, twin.__name__))


def test_builtins_are_values():
    quartiles = fr.statistics.quantile([0.25, 0.75])
    assert pickle.loads(pickle.dumps(quartiles)) == quartiles != fr.statistics.quantile(0.25)


@numba.njit
def spread_and_gap(x, y):
    return np.array([x.max() - x.min(), x.mean() - y.mean()])


@numba.njit
def sorts_in_place(x):
    x.sort()
    return x[1], x[-2]


def test_njit_statistics():
    x, y = np.random.default_rng(0).normal(size=(2, 400, 3))
    result = fr.bootstrap((x, y[:7]), spread_and_gap, n_resamples=300, rng=1)
    plain = fr.bootstrap((x, y[:7]), fr.untraced(spread_and_gap.py_func), n_resamples=300, rng=1)
    assert (result.backend, result.estimate.shape) == ("numba", (2, 3))
    assert_allclose(result.bootstrap_distribution, plain.bootstrap_distribution, atol=1e-13)
    assert_allclose(result.confidence_interval, plain.confidence_interval, atol=1e-10)


@pytest.mark.parametrize("statistic", [sorts_in_place, sorts_in_place.py_func])
def test_a_statistic_may_overwrite_its_argument(statistic):
    x = fr.datasets.uniform15()
    found = replicates(x, statistic)
    assert_array_equal(x, fr.datasets.uniform15())
    assert_array_equal(found.T, np.sort(x[fr.indices(15, 60, rng=1)])[:, [1, -2]])


@pytest.mark.parametrize("compile", [numba.njit, lambda function: function])
def test_a_statistic_must_keep_its_shape(compile):
    with pytest.raises(ValueError, match="`statistic`"):
        replicates(np.arange(9.0), compile(lambda x: np.unique(x)))


@pytest.mark.parametrize("batch", [None, 1, 2, 3, 7])
def test_vector_callables_at_batches_equal_to_their_length(batch):
    x = np.random.default_rng(0).normal(size=(9, 3))

    def ends(x, axis):
        return np.sort(x, axis)[..., 0], np.sort(x, axis)[..., -1]

    expected = replicates((x,), fr.statistics.quantile([0, 1]))
    assert_array_equal(replicates((x,), ends, batch=batch), expected)


def test_batch_bounds_each_call():
    seen = []

    def statistic(x, axis):
        seen.append(np.asarray(x).size // 9)
        return np.mean(x, axis)

    replicates(np.arange(9.0), statistic, batch=7)
    assert max(seen) == 7


def test_a_statistic_that_needs_integers_gets_them():
    x = np.array([0, 1, 1, 2, 2, 2])
    expected = [np.bincount(x[rows]).argmax() for rows in fr.indices(6, 60, rng=1)]
    assert_array_equal(replicates(x, lambda x: np.bincount(x).argmax()), expected)


@pytest.mark.parametrize("q", [0, 0.3, [1, 0], [0.9, 0.5, 0.5], [0.1, 0.2, 0.3, 0.4]])
def test_quantiles_of_long_samples(q):
    x = np.round(np.random.default_rng(0).normal(size=(301, 3)), 1)
    statistic, rows = fr.statistics.quantile(q), fr.indices(301, 50, rng=0)
    found = fr.bootstrap((x,), statistic, n_resamples=50, method="basic", rng=0)
    assert_allclose(found.bootstrap_distribution, np.quantile(x[rows].T, q, axis=1), atol=1e-12)
    left = np.array([np.delete(x, i, axis=0) for i in range(301)])
    assert_allclose(fr.jackknife((x,), statistic).replicates, np.quantile(left.T, q, 1), atol=1e-12)


def test_long_samples_with_infinite_and_missing_values():
    x = np.tile(np.arange(300.0), (3, 1))
    x[0, 100:], x[1, :100], x[2, 7] = np.inf, -np.inf, np.nan
    np.testing.assert_array_equal(fr.statistics.quantile(0.5)(x, axis=1), [np.inf, 149.5, np.nan])


@pytest.mark.parametrize("batch", [None, 1, 7])
def test_a_python_statistic_of_wide_data(batch):
    x, rows = np.random.default_rng(0).normal(size=(9, 5, 8)), fr.indices(9, 50, rng=0)
    found = fr.bootstrap((x,), fr.untraced(np.mean), n_resamples=50, batch=batch, rng=0)
    expected = np.moveaxis(x[rows].mean(axis=1), 0, -1)
    np.testing.assert_array_equal(found.bootstrap_distribution, expected)
