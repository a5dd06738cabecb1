"""Dask collections give what the same data give in memory."""

import concurrent.futures
import functools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample.schemes import Poisson

dask = pytest.importorskip("dask")
da, dd = pytest.importorskip("dask.array"), pytest.importorskip("dask.dataframe")

N = 600
RNG = np.random.default_rng(0)
X, Y = RNG.lognormal(size=(2, N))
TABLE = pd.DataFrame(
    {
        "x": X,
        "y": Y + X,
        "truth": RNG.integers(2, size=N),
        "guess": RNG.integers(2, size=N),
        # Sorted, so that most partitions lack a label.
        "arm": np.repeat(["A", "B"], N // 2),
        "land": np.sort(RNG.choice(["fr", "de", "it"], N)),
        "user": [f"u{i}" for i in RNG.integers(90, size=N)],
    }
)


def lazy(x, chunks=170):
    return (
        da.from_array(x, chunks)
        if isinstance(x, np.ndarray)
        else dd.from_pandas(x, chunksize=chunks)
    )


def computed(value):
    return tuple(map(computed, value)) if isinstance(value, tuple) else dask.compute(value)[0]


def both(data, statistic, units=None, by=None, **options):
    """Return the result on Dask data, after checking it against that in memory."""
    options = {"n_resamples": 45, "rng": 0, **options}
    found, expected = (
        fr.bootstrap(form(data), statistic, scheme=Poisson(form(units)), by=form(by), **options)
        for form in (lambda value: value, computed)
    )
    for name in "estimate", "bootstrap_distribution", "confidence_interval":
        assert_allclose(getattr(found, name), getattr(expected, name), 1e-8, 1e-11)
    assert (found.backend, found.names, found.method) == ("fused", expected.names, expected.method)
    assert_array_equal(found.groups, expected.groups)
    return found


@pytest.mark.parametrize("units", [None, lazy(np.arange(N) % 97 - 9, 250)], ids=["rows", "units"])
@pytest.mark.parametrize(
    ("statistic", "data"),
    [
        *((name, lazy(X)) for name in ("mean", "sum", "std", "kurtosis")),
        ("skew", lazy(1e9 + X)),
        ("kurtosis", lazy(1e-120 * X)),
        *((name, (lazy(X), lazy(Y, 101))) for name in ("pearson", "r2", "rmse")),
        *((name, (lazy(X[:250], 99), lazy(Y[250:]))) for name in ("mean_ratio", "welch_t")),
        *((name, (lazy(TABLE.truth), lazy(TABLE.guess))) for name in ("f1", "mcc")),
        ("kappa", (lazy(TABLE.land), np.roll(TABLE.land.to_numpy(), 99))),
        ("balanced_accuracy", (lazy(np.arange(N) // 40), lazy(np.arange(N) // 43))),
        ("var", (lazy(np.c_[X, Y], (170, 1)),)),
        ("mean", lazy(TABLE[["x", "y"]])),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_built_in_statistics(statistic, data, units):
    both(data, statistic, units)


def test_functions_of_arrays():
    data = lazy(X), lazy(Y, 250)
    both(data, lambda x, y: x.sum() / y.sum(), paired=True)
    both(data, lambda x, y, axis: np.log(x).mean(axis) - y.var(axis))
    both((lazy(np.stack([X, Y]), (1, 200)), lazy(Y)), "mean_difference", axis=-1)


def test_masks_guards_and_least_squares():
    x, y, arm = lazy(TABLE.x), lazy(TABLE.y), lazy(TABLE.arm)
    both((x, arm), lambda x, arm: x[arm == "B"].mean() - x[arm == "A"].mean(), paired=True)
    both((x, y), lambda x, y: np.polyfit(x, y, 2), lazy(TABLE.user), arm, paired=True)
    design = lazy(np.c_[np.ones(N), X, TABLE.truth], (200, 2))
    both((design, y), lambda X, y: np.linalg.lstsq(X, y)[0], paired=True, method="BCa")

    def guarded(x):
        large = x[x > 12]
        return large.mean() if len(large) else 0.0

    assert 0 in both(lazy(X), guarded, n_resamples=200).bootstrap_distribution


def test_scikit_learns_metrics_of_labels():
    metrics = pytest.importorskip("sklearn.metrics")
    macro = functools.partial(metrics.f1_score, average="macro")
    both((lazy(TABLE.land), np.roll(TABLE.land.to_numpy(), 99)), macro, paired=True)


def lift(table):
    a, b = table[table.arm == "A"], table[table.arm == "B"]
    return b.y.sum() / b.x.sum() - a.y.sum() / a.x.sum()


@pytest.mark.parametrize(
    "statistic",
    [
        lift,
        lambda t: t.groupby("land").x.mean(),
        lambda t: t[["x", "y"]].std(),
        lambda t: t.x.corr(t.y),
    ],
)
def test_functions_of_frames(statistic):
    frame = lazy(TABLE.assign(x=TABLE.x.mask(np.arange(N) == 400)))
    both(frame.drop(columns="user"), statistic, frame.user)


def test_a_replicate_that_sums_do_not_settle_comes_from_its_rows(monkeypatch):
    def fit(X, y):
        return np.linalg.lstsq(X, y)[0]

    data = lazy(np.c_[np.ones(N), np.arange(N) == 300]), lazy(Y)
    singular = both(data, fit, paired=True).bootstrap_distribution[1] == 0
    assert 5 < singular.sum() < 40
    monkeypatch.setattr("fastresample._partitioned.passes._MOST_FETCHED", N - 1)
    with pytest.warns(RuntimeWarning, match="undefined"):
        result = fr.bootstrap(data, fit, paired=True, scheme=Poisson(), n_resamples=45, rng=0)
    assert_array_equal(np.isnan(result.bootstrap_distribution[1]), singular)


def test_labels_beyond_the_examples_are_an_error():
    labels = lazy(np.arange(3000).astype(str), 1000)
    with pytest.raises(ValueError, match="same sums"):
        fr.bootstrap((labels, labels), "mcc", scheme=Poisson(), n_resamples=8)


@settings(max_examples=6)
@given(st.lists(st.integers(0, N), max_size=5), st.lists(st.integers(0, N), max_size=5))
def test_any_partitioning(first, second):
    data, units = (
        lazy(x, (tuple(np.diff([0, *sorted(cuts), N]).tolist()),))
        for x, cuts in ((X, first), (np.arange(N) % 50, second))
    )
    both(data, "var", units if len(second) % 2 else None)


def test_unknown_sizes_and_empty_partitions():
    x, frame = lazy(np.sort(X), 100), lazy(TABLE, 100)
    both(x[x > 1], "mean")
    part = frame[frame.land != "fr"]
    both((part.x, part.y), "pearson", part.user, part.arm)
    both(part.x.to_dask_array(), "mean", part.user.repartition(npartitions=2))
    both((part.x, frame.y), "mean_difference")


def test_a_folder_of_parquet_files(tmp_path):
    lazy(TABLE, 50).to_parquet(tmp_path)
    frame = dd.read_parquet(tmp_path)
    result = both(frame.x, "mean", frame.user, frame.land)
    assert result.to_frame().index.tolist() == ["de", "fr", "it"]
    shuffled = frame.shuffle("land")
    options = {"scheme": Poisson(shuffled.user), "by": shuffled.land, "n_resamples": 45, "rng": 0}
    again = fr.bootstrap(shuffled.x, "mean", **options)
    assert_allclose(again.bootstrap_distribution, result.bootstrap_distribution)


@pytest.mark.parametrize("units", [None, TABLE.user])
def test_groups_far_apart_and_too_small(units):
    by = np.minimum(np.sqrt(np.arange(N)).astype(int), 6)[RNG.permutation(N)]
    with pytest.warns(RuntimeWarning) as caught:
        result = both(lazy(X + 1e7 * by**2), "skew", units, lazy(by, 77))
    assert sum("1 of 7 groups" in str(own.message) for own in caught) == 2
    assert_array_equal(np.isnan(result.estimate), np.arange(7) == 0)


def test_groups_of_separate_samples_and_of_columns():
    both((lazy(X[:200]), lazy(Y[200:])), "t", by=lazy(np.arange(N) % 3, 130))
    both(lazy(TABLE[["x", "y"]]), "var", by=list(TABLE.land))


def test_missing_values():
    holes = np.where(RNG.random((N, 2)) < 0.2, np.nan, np.c_[X, Y])
    holes[:170] = np.nan
    x, y = map(lazy, holes.T)
    users = lazy(TABLE.user.mask(np.isnan(holes[:, 0])))
    both((x, y), "pearson", nan_policy="omit")
    both((x, y), "mean_difference", nan_policy="omit")
    both(lazy(pd.Series(holes[:, 0], dtype="Float64")), "var", users, nan_policy="omit")
    both((lazy(holes),), "var", nan_policy="omit")
    both(lazy(pd.DataFrame(holes)), "mean", nan_policy="omit")
    for statistic in "mean", lambda x: x.mean() ** 2:
        with pytest.warns(RuntimeWarning, match="NaN"):
            assert np.isnan(both(x, statistic).bootstrap_distribution).all()
    with pytest.raises(ValueError, match="contains NaN"):
        both(x, "mean", nan_policy="raise")
    with pytest.raises(ValueError, match="`units` has missing"):
        both(lazy(X), "mean", users)


@pytest.mark.parametrize("units", [None, lazy(TABLE.user)], ids=["rows", "units"])
@pytest.mark.parametrize("method", ["BCa", "BC", "basic", "normal"])
def test_intervals(method, units):
    both((lazy(X), lazy(Y)), "pearson", units, lazy(TABLE.arm), method=method)


def test_intervals_that_need_more_than_the_replicates():
    both((lazy(X[:99]), lazy(Y)), "mean_difference", method="BCa")
    both(lazy(X), "mean", method="studentized")
    error = lambda x: x.std()  # noqa: E731
    result = both(lazy(X), "mean", TABLE.user, method="studentized", standard_error=error)
    with pytest.raises(ValueError, match="reads the data again"):
        pickle.loads(pickle.dumps(result)).interval(method="BCa")


def test_extending_a_result():
    call = functools.partial(fr.bootstrap, lazy(X), "mean", scheme=Poisson(), rng=0)
    joined = call(n_resamples=30, bootstrap_result=call(n_resamples=13))
    assert_array_equal(joined.bootstrap_distribution, call(n_resamples=43).bootstrap_distribution)


def test_many_slabs_blocks_and_passes(monkeypatch):
    monkeypatch.setattr("fastresample._partitioned.evidence._PASS_NUMBERS", 16 * 3 * 3)
    x = np.random.default_rng(1).normal(size=2_200_000)
    both(lazy(x, 2_150_000), "var", by=np.arange(len(x)) % 3, n_resamples=20)


def unreadable(block, block_id=None):
    if block_id == (2,):
        raise OSError("The partition is gone.")
    return block


@pytest.mark.parametrize(
    ("statistic", "name", "samples"),
    [
        ("median", "median", 1),
        (np.max, "max", 1),
        ("roc_auc", "roc_auc", 2),
        (fr.statistics.autocorrelation(1), "autocorrelation", 1),
        (lambda x: np.percentile(x, 90), "quantiles", 1),
        (lambda x: len(x.tobytes().strip()), "cannot be traced", 1),
        (fr.untraced(np.mean), "mean", 1),
    ],
)
def test_other_statistics_are_refused_unread(statistic, name, samples):
    x = lazy(X, N).map_blocks(lambda block: 1 / 0, meta=X[:0])
    with pytest.raises(ValueError, match=f"made of sums.*{name}"):
        fr.bootstrap((x,) * samples, statistic, scheme=Poisson())


def test_a_bad_partition_gives_no_result():
    with pytest.raises(OSError, match="gone"):
        fr.bootstrap(lazy(X).map_blocks(unreadable, meta=X[:0]), "mean", scheme=Poisson())
    with pytest.raises(ValueError, match="were expected"):
        fr.bootstrap(lazy(X).map_blocks(lambda x: x[1:], meta=X[:0]), "mean", scheme=Poisson())
    reads = iter(range(99))
    shrinking = lazy(TABLE.x).map_partitions(lambda x: x[next(reads) :], meta=TABLE.x[:0])
    with pytest.raises(ValueError, match="has changed"):
        fr.bootstrap(shrinking, "mean", scheme=Poisson())


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (lazy(X), {"scheme": Poisson(lazy(X[1:]))}, "`units` has length 599"),
        (lazy(X), {"by": [1, 2]}, "`by` has length 2"),
        (lazy(X), {"by": np.arange(N)}, "No group"),
        (lazy(X), {"scheme": Poisson(lazy(0 * X))}, "single unit"),
        (lazy(X)[lazy(X) < 0], {}, "empty"),
        (lazy(X[:0]), {}, "empty"),
        (lazy(np.c_[X, Y]), {}, r"pass \(data,\)"),
        (lazy(X), {"axis": 1}, "`axis`"),
        (lazy(TABLE), {}, "`data`"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fr.bootstrap(data, "mean", n_resamples=9, **{"scheme": Poisson(), **options})


def test_a_checkpoint_resumes_and_knows_its_data(tmp_path):
    def call(x, **run):
        options = {"scheme": Poisson(), "n_resamples": 1500, "rng": 0, "run": fr.Run(**run)}
        return fr.bootstrap(lazy(x), "var", **options).bootstrap_distribution

    whole = call(X, threads=1)
    assert_array_equal(call(X, checkpoint=tmp_path, shard=(1, 2)), whole[750:])
    assert_array_equal(call(X, checkpoint=tmp_path), whole)
    with pytest.raises(ValueError, match="data"):
        call(X[::-1], checkpoint=tmp_path)


def test_executors_and_progress(capsys):
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        both(lazy(X), "var", run=fr.Run(executor=pool))
    fr.bootstrap(lazy(X), "mean", scheme=Poisson(), n_resamples=77, run=fr.Run(progress=True))
    assert "77/77" in capsys.readouterr().err


def test_a_client_computes_and_survives_a_lost_worker():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.Client(n_workers=2, **options) as client:

        def on_worker(block):
            worker = distributed.get_worker()  # It raises anywhere else.
            if worker.name == 0:
                worker.loop.add_callback(worker.close, executor_wait=False)
            return block

        x = lazy(X, 60).map_blocks(on_worker, meta=X[:0])
        both(x, lambda x: x.mean() / x.std(), lazy(TABLE.user))
        assert len(client.scheduler_info()["workers"]) == 1
