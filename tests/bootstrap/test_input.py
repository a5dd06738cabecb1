import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr

VALUES = [3, 1, 4, 1, 5, 9, 2, 6]


def replicates(data, statistic="mean", **options):
    options = {"n_resamples": 40, "rng": 0} | options
    return fr.bootstrap(data, statistic, **options).bootstrap_distribution


@pytest.mark.parametrize(
    "sample",
    [
        VALUES,
        tuple(VALUES),
        list(map(Decimal, VALUES)),
        *(np.array(VALUES, dtype) for dtype in ("u1", "i8", "f2", "f4", ">f8", "g", object)),
        np.repeat(np.array(VALUES, float), 2)[::2],
        np.frombuffer(np.array(VALUES, float).tobytes()),
        np.frombuffer(b"\0" + np.array(VALUES, float).tobytes(), offset=1),
        np.ma.array(VALUES),
        pd.Series(VALUES, index=range(8, 0, -1)),
        pd.Series(VALUES, dtype="Int64"),
        pl.Series(VALUES),
    ],
)
@pytest.mark.parametrize("statistic", ["mean", "median", lambda x: float(x[0] * 200)])
def test_any_container_and_dtype(sample, statistic):
    expected = replicates((np.array(VALUES, float),), statistic)
    assert_array_equal(replicates(sample, statistic), expected)
    assert_array_equal(replicates([sample], statistic), expected)


@pytest.mark.parametrize(
    "sample",
    [
        [*VALUES, np.nan],
        [*VALUES, None],
        np.ma.array([*VALUES, 7], mask=[0] * 8 + [1]),
        pd.Series([*VALUES, pd.NA], dtype="Int64"),
        pd.Series([*VALUES, pd.NA], dtype=object),
        pl.Series([*VALUES, None]),
    ],
)
def test_missing_values(sample):
    assert_array_equal(replicates(sample, nan_policy="omit"), replicates(VALUES))
    with pytest.raises(ValueError, match="NaN"):
        replicates(sample, nan_policy="raise")
    for statistic in ("mean", "median", "max"):
        with pytest.warns(RuntimeWarning, match="contains NaN") as caught:
            result = fr.bootstrap(sample, statistic)
        assert len(caught) == 1
        assert np.isnan([*result.confidence_interval, result.standard_error, result.bias]).all()


def test_paired_rows_are_omitted_whole():
    x, y = [*VALUES, np.nan, 1], [*VALUES[::-1], 2, np.nan]
    expected = replicates((VALUES, VALUES[::-1]), "mean_ratio", paired=True)
    assert_array_equal(replicates((x, y), "mean_ratio", paired=True, nan_policy="omit"), expected)


@pytest.mark.parametrize("statistic", ["mean", fr.statistics.quantile([0.2, 0.7])])
def test_each_slice_omits_its_own(statistic):
    x = np.random.default_rng(0).normal(size=(20, 3))
    x[2, 0] = x[5:9, 2] = np.nan
    result = fr.bootstrap((x,), statistic, nan_policy="omit", rng=0)
    replicates = np.moveaxis(result.bootstrap_distribution, -2, 0)
    jackknife = fr.jackknife((x,), statistic, nan_policy="omit")
    for j, column in enumerate(x.T):
        clean = column[~np.isnan(column)]
        alone = fr.bootstrap(clean, statistic, rng=1)
        assert_allclose(result.estimate[..., j], alone.estimate)
        # Rounded, so that the same order statistics tie.
        own = replicates[j].round(9), alone.bootstrap_distribution.round(9)
        assert np.all(stats.ks_2samp(*own, axis=-1, method="asymp").pvalue > 1e-4)
        assert_allclose(
            jackknife.standard_error[..., j], fr.jackknife(clean, statistic).standard_error
        )
    with pytest.warns(RuntimeWarning, match="contains NaN"):
        low = fr.bootstrap((x,), statistic, rng=0).confidence_interval.low
    assert (np.isnan(low) == [True, False, True]).all()


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("wrap", [lambda frame: frame, lambda frame: (frame,)])
def test_frames_reach_the_statistic_by_position(library, wrap):
    frame = library.DataFrame({"v": [1, 2, 4, 8], "name": list("abcd")})
    if library is pd:
        frame.index = [40, 10, 30, 20]

    def statistic(rows):
        assert list(rows.dtypes) == list(frame.dtypes)
        return rows["v"].mean()

    assert_array_equal(replicates(wrap(frame), statistic), replicates([1, 2, 4, 8]))


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_omit_rows_and_name_columns(library):
    frame = library.DataFrame({"a": [*map(float, VALUES), None], "b": [*VALUES, 100]})
    assert_array_equal(
        replicates(frame, lambda d: d["b"].mean(), nan_policy="omit"), replicates(VALUES)
    )
    result = fr.bootstrap(frame, "mean", nan_policy="omit")
    assert (result.names, result.estimate.tolist()) == (["a", "b"], [3.875, 3.875])


def test_seeds():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    expected = replicates(VALUES, rng=5)
    for rng in (
        np.int32(5),
        np.random.SeedSequence(5),
        np.random.default_rng(5),
        np.random.RandomState(5),
    ):
        assert_array_equal(replicates(VALUES, rng=rng), expected)
    assert_array_equal(replicates(VALUES, rng=None, random_state=5), expected)
    for rng in (None, np.random.default_rng(5), np.random.RandomState(5)):
        assert (replicates(VALUES, rng=rng) != replicates(VALUES, rng=rng)).any()
    assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"data": []}, ValueError, "`data` is empty"),
        ({"data": ([],)}, ValueError, "`data`.*empty"),
        ({"data": 3}, ValueError, "`data` must be a sequence"),
        ({"data": ["1", "2"]}, TypeError, "`data`.*text"),
        ({"data": pd.Series(["1", "2"])}, TypeError, "`data`.*text"),
        ({"data": [1j, 2]}, TypeError, "`data`.*complex"),
        ({"data": ([1, 2], [1, 2, 3]), "statistic": "pearson"}, ValueError, "same length"),
        ({"data": (VALUES, VALUES)}, ValueError, "takes 1 sample"),
        ({"data": [np.nan, np.nan], "nan_policy": "omit"}, ValueError, "once NaN is omitted"),
        ({"statistic": "meen"}, ValueError, "Did you mean 'mean'"),
        ({"statistic": 3}, TypeError, "`statistic` must be a callable"),
        ({"statistic": fr.statistics.quantile}, TypeError, "with its parameters"),
        ({"statistic": lambda x: None}, TypeError, "`statistic` must return"),
        ({"statistic": lambda x, axis: np.asarray(x).sum()}, ValueError, "vectorized=False"),
        ({"confidence_level": 95}, ValueError, "pass 0.95"),
        ({"method": "percentil"}, ValueError, "Did you mean 'percentile'"),
        ({"method": "studentized", "statistic": np.ptp}, ValueError, "needs `standard_error`"),
        ({"standard_error": np.std}, ValueError, "`standard_error` serves only"),
        ({"n_resamples": 0}, ValueError, "`n_resamples`"),
        ({"n_resamples": 10**15}, ValueError, "memory. Lower `n_resamples`"),
        ({"batch": 1.5}, ValueError, "`batch`"),
        ({"axis": 1}, ValueError, "`axis`"),
        ({"rng": -1}, ValueError, "`rng`"),
        ({"rng": 1, "random_state": 1}, TypeError, "only one"),
        ({"run": 2}, TypeError, "`run`"),
        ({"scheme": "block"}, TypeError, "`scheme`"),
    ],
)
def test_bad_input(changes, error, message):
    with pytest.raises(error, match=message):
        fr.bootstrap(**{"data": VALUES, "statistic": "mean"} | changes)


def test_resamples_keep_the_form_of_the_data():
    names, rows = np.array(list("abc")), fr.indices(3, 4, rng=0)
    assert_array_equal(list(fr.resamples(names, 4, rng=0)), names[rows])
    assert_array_equal([x for (x,) in fr.resamples((np.eye(3),), 4, rng=0)], np.eye(3)[rows])
    first = next(fr.resamples(pd.DataFrame({"v": names}), 10**15, rng=0))
    assert first["v"].tolist() == names[rows[0]].tolist()


def test_a_series_result_is_read_by_label():
    frame = pd.DataFrame({"g": list("a" * 21 + "b" * 20 + "c" * 19)})
    counted, ordered = (
        fr.bootstrap(frame, f, n_resamples=50, method="basic", rng=1).bootstrap_distribution
        for f in (lambda d: d.g.value_counts(), lambda d: d.g.value_counts().sort_index())
    )
    np.testing.assert_array_equal(counted, ordered)


def test_a_late_bca_sees_the_frame_as_it_was():
    frame = pd.DataFrame({"v": fr.datasets.ozone()})
    late, now = (
        fr.bootstrap(frame, lambda d: d.v.mean(), n_resamples=99, method=method, rng=1)
        for method in ("basic", "BCa")
    )
    frame["v"] = -(frame.v**3)
    assert late.interval("BCa") == now.confidence_interval


def test_a_late_bca_refuses_a_statistic_that_changed():
    x, place = fr.datasets.ozone(), [0]
    rank = fr.untraced(lambda x: np.sort(x)[50 + 9 * place[0]])
    results = [
        fr.bootstrap(x, rank, n_resamples=99, method="BC"),
        fr.regression_bootstrap(x, x**2, statistic=lambda b: b[place[0]], method="basic"),
    ]
    place[0] = 1
    for result in results:
        for own in (result, pickle.loads(pickle.dumps(result))):
            with pytest.raises(ValueError, match="BCa"):
                own.interval("BCa")


def test_an_exact_bootstrap_refuses_a_function_of_the_order():
    with pytest.raises(ValueError, match="order of rows"):
        fr.exact_bootstrap([1, 2, 6, 3], lambda x: np.abs(np.diff(x)).mean())


def test_a_simulated_statistic_may_count():
    result = fr.monte_carlo_test(
        np.arange(30) % 3, lambda size: np.ones(size, int), lambda x: np.bincount(x)[1]
    )
    assert (result.statistic, result.null_distribution[0]) == (10, 30)


@pytest.mark.parametrize(
    "scheme",
    [
        None,
        fr.schemes.Stratified(np.arange(200) % 3),
        fr.schemes.Clustered(np.arange(200) // 4),
        fr.schemes.StationaryBlock(3),
        fr.schemes.Smoothed(0.01),
        fr.schemes.Bayesian(),
        fr.schemes.Poisson(),
        fr.schemes.Subsample(50),
        fr.schemes.Subsample(50, replace=False),
    ],
    ids=lambda scheme: type(scheme).__name__,
)
def test_omitting_keeps_columns_aligned(scheme):
    x = np.random.default_rng(0).normal(size=(200, 1)).repeat(2, axis=1)
    x[0, 0] = x[-1, 1] = np.nan
    options = {"scheme": scheme, "n_resamples": 2000, "rng": 0}
    result = fr.bootstrap((x,), "mean", nan_policy="omit", **options)
    alone = fr.bootstrap(x[:, 0], "mean", nan_policy="omit", **options)
    assert np.corrcoef(result.bootstrap_distribution)[0, 1] > 0.95
    assert result.standard_error[0] == pytest.approx(alone.standard_error, rel=0.07)
