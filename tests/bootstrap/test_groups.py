"""`by=` against a loop over the groups."""

import pickle

import numba
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample import schemes
from fastresample._input.seeds import Key, read_key

RNG = np.random.default_rng(0)
BY = RNG.permutation(np.repeat(list("dcbae"), [14, 20, 14, 14, 9]))
X, Y = RNG.gamma(3.0, size=(2, len(BY))) + 1e4 * (BY == "a")
UNITS = RNG.integers(0, 12, len(BY))
FEW = {"n_resamples": 80, "rng": 1}


def compare(result, monkeypatch, call, by=BY):
    """Check each group against ``call(rows)``, a bootstrap of its own under the group's key."""
    labels = np.unique(by)
    assert_array_equal(result.groups, labels)
    keys = read_key(1).generator(0).integers(-(2**63), 2**63, len(labels))
    for g, (label, bits) in enumerate(zip(labels, keys.tolist(), strict=True)):
        target = "fastresample._bootstrap.bootstrap.read_key"
        monkeypatch.setattr(target, lambda *_, bits=bits: Key(bits, True))
        own = call(by == label)
        found = result.bootstrap_distribution[..., g, :]
        assert_allclose(found, own.bootstrap_distribution, rtol=1e-9, atol=1e-9)
        for name in ("estimate", "standard_error", "bias", "confidence_interval"):
            found = np.asarray(getattr(result, name))[..., g]
            assert_allclose(found, getattr(own, name), rtol=1e-7, atol=1e-8)


def ratio(x, y):
    return x.mean() / y.std()


@pytest.mark.parametrize(
    ("statistic", "samples", "backend"),
    [
        ("mean", 1, "fused"),
        ("kurtosis", 1, "fused"),
        ("median", 1, "fused"),
        (fr.statistics.quantile([0.2, 0.7]), 1, "fused"),
        (fr.statistics.autocorrelation(1), 1, "fused"),
        ("pearson", 2, "fused"),
        ("spearman", 2, "fused"),
        (ratio, 2, "fused"),
        (lambda x: (x.mean(), x.sum() / len(x) ** 2, x.max()), 1, "fused"),
        (numba.njit(ratio), 2, "numba"),
        (fr.untraced(ratio), 2, "python"),
        (fr.untraced(lambda x, axis: np.stack([x.mean(axis), x.std(axis)])), 1, "python"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*degenerate")
def test_statistics(statistic, samples, backend, monkeypatch):
    data = (X, Y)[:samples]
    result = fr.bootstrap(data, statistic, paired=True, by=BY, **FEW)
    assert result.backend == backend

    def call(rows):
        return fr.bootstrap([x[rows] for x in data], statistic, paired=True, **FEW)

    compare(result, monkeypatch, call)


@pytest.mark.parametrize(
    "options",
    [
        lambda rows: {"method": "basic", "alternative": "less"},
        lambda rows: {"method": "studentized"},
        lambda rows: {"method": "calibrated", "n_inner": 30, "confidence_level": 0.6},
        lambda rows: {"scheme": schemes.Clustered(UNITS[rows])},
        lambda rows: {"scheme": schemes.Stratified(UNITS[rows] % 2)},
        lambda rows: {"scheme": schemes.Weighted(1.0 + UNITS[rows]), "method": "studentized"},
        lambda rows: {"scheme": schemes.StationaryBlock()},
        lambda rows: {"scheme": schemes.Subsample(5, replace=False)},
        lambda rows: {"scheme": schemes.Parametric("normal")},
        lambda rows: {"scheme": schemes.Bayesian()},
    ],
)
@pytest.mark.filterwarnings("ignore:.*runs off")
def test_methods_and_schemes_with_omitted_rows(options, monkeypatch):
    x, common = np.where(np.arange(len(X)) % 17, X, np.nan), FEW | {"nan_policy": "omit"}
    result = fr.bootstrap(x, "mean", by=BY, **options(slice(None)), **common)
    compare(result, monkeypatch, lambda r: fr.bootstrap(x[r], "mean", **options(r), **common))


@pytest.mark.parametrize(
    "statistic", ["roc_auc", "average_precision", "balanced_accuracy", "kendall"]
)
def test_metrics(statistic, monkeypatch):
    by, truth = np.arange(480) // 24, np.arange(480) % 2
    guess = truth + np.random.default_rng(1).normal(size=480)
    guess = guess > 0.5 if statistic == "balanced_accuracy" else guess.round(1)
    result = fr.bootstrap((truth, guess), statistic, by=by, **FEW)
    compare(result, monkeypatch, lambda r: fr.bootstrap((truth[r], guess[r]), statistic, **FEW), by)


@pytest.mark.parametrize("n", [31, 32])
@pytest.mark.parametrize("statistic", ["median_difference", fr.statistics.quantile([0.9, 0.1])])
def test_quantiles_on_both_sides_of_the_order_statistics(statistic, n, monkeypatch):
    data = np.random.default_rng(1).normal(size=(1 + isinstance(statistic, str), 7 * n))
    by = np.arange(data.size) % 7
    result = fr.bootstrap(tuple(data), statistic, by=by, **FEW)
    compare(
        result,
        monkeypatch,
        lambda r: fr.bootstrap(tuple(data[:, r[: 7 * n]]), statistic, **FEW),
        by,
    )


def test_correlations_of_many_groups_of_one_size(monkeypatch):
    x, y = np.random.default_rng(1).normal(size=(2, 1200))
    by = np.arange(1200) % 6
    result = fr.bootstrap((x, y), "pearson", by=by, **FEW)
    compare(result, monkeypatch, lambda r: fr.bootstrap((x[r], y[r]), "pearson", **FEW), by)


def test_samples_that_are_not_paired(monkeypatch):
    by = np.r_[BY, BY[:50]]
    result = fr.bootstrap((X, Y[:50]), "welch_t", by=by, **FEW)

    def call(rows):
        return fr.bootstrap((X[rows[: len(X)]], Y[:50][rows[len(X) :]]), "welch_t", **FEW)

    compare(result, monkeypatch, call, by)


@pytest.mark.parametrize("gaps", [False, True])
def test_wide_data(gaps, monkeypatch):
    wide, options = np.c_[X, Y], FEW | {"nan_policy": "omit"}
    if gaps:
        for label in set(BY):
            wide[np.argmax(label == BY), 0] = np.nan
    result = fr.bootstrap((wide,), "std", by=BY, **options)
    assert result.estimate.shape == (2, 5)
    compare(result, monkeypatch, lambda rows: fr.bootstrap((wide[rows],), "std", **options))


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("wrap", [fr.untraced, lambda function: function])
def test_frames(wrap, library, monkeypatch):
    frame = library.DataFrame({"x": X, "y": Y, "g": BY})

    def statistic(d):
        assert len(set(d["g"])) == 1
        return {"first": d["x"].to_numpy()[0], "mean": d["y"].mean()}

    def call(rows):
        return fr.bootstrap(
            library.DataFrame({"x": X[rows], "y": Y[rows], "g": BY[rows]}), statistic, **FEW
        )

    result = fr.bootstrap(frame, wrap(statistic), by=frame["g"], **FEW)
    compare(result, monkeypatch, call)
    table = result.to_frame()
    assert list(table) == ["estimate", "standard_error", "bias", "low", "high"]
    assert table.index[:3].tolist() == [("a", "first"), ("a", "mean"), ("b", "first")]
    assert table.loc[("c", "mean"), "estimate"] == pytest.approx(Y[BY == "c"].mean())
    assert "b mean" in repr(result)


def test_labelled_values_are_aligned_across_groups():
    frame = pd.DataFrame({"kind": list("ppqqqqqqqqqq" + "qqqqqrrrrr")})
    options = FEW | {"by": [0] * 12 + [1] * 10, "method": "percentile"}
    with pytest.warns(RuntimeWarning):
        result = fr.bootstrap(frame, lambda d: d["kind"].value_counts(), **options)
    found = result.to_frame()["estimate"].dropna().to_dict()
    assert found == {(0, "p"): 2, (0, "q"): 10, (1, "q"): 5, (1, "r"): 5}


@pytest.mark.parametrize("size", [30, 511, 512])
def test_equal_groups_are_drawn_independently(size):
    x = np.tile(np.random.default_rng(1).normal(size=size), 4)
    result = fr.bootstrap(x, "mean", by=np.arange(4 * size) // size, n_resamples=4000, rng=0)
    assert_allclose(np.corrcoef(result.bootstrap_distribution), np.eye(4), atol=0.07)
    assert_allclose(result.standard_error, x.std() / size**0.5, rtol=0.05)


@pytest.mark.parametrize(
    "statistic", ["mean", lambda x: np.sort(x)[3], lambda x: x.std() / x.mean()]
)
def test_small_and_missing_groups_get_one_warning(statistic):
    x, by = np.r_[X, 1, 1, 2, np.nan], np.r_[BY, list("fggg")]
    x[np.argmax(BY == "c")] = np.inf if statistic == "mean" else x[0]
    with pytest.warns(RuntimeWarning, match="groups of `by` are too small.*'f', 'g'") as caught:
        result = fr.bootstrap(x, statistic, by=by, method="percentile", **FEW)
    assert len(caught) == 1
    assert np.isnan(result.to_frame().loc[["f", "g"]]).all(axis=None)
    assert np.isfinite(result.to_frame().loc[["a", "b", "d", "e"]]).all(axis=None)
    assert result.n_undefined == 0


def test_traced_once(monkeypatch):
    from fastresample._tracing import trace

    calls, traced = [], trace._fused
    monkeypatch.setattr(trace, "_fused", lambda *own: calls.append(1) or traced(*own))
    x, by = np.random.default_rng(1).normal(size=3000), np.arange(3000) % 101
    assert fr.bootstrap(x, lambda v: v.mean() / v.std(), by=by, **FEW).backend == "fused"
    assert len(calls) == 2  # The largest group, and all rows.


@pytest.mark.parametrize("statistic", ["std", "median"])
def test_same_bits_however_it_runs(statistic, tmp_path):
    x, by = np.r_[X, Y, X * Y][:-10], np.tile(BY, 3)[:-10]

    def call(count, **options):
        return fr.bootstrap(x, statistic, **{"by": by, "n_resamples": count, "rng": 1} | options)

    whole = call(3000)
    call(333, run=fr.Run(threads=1, checkpoint=tmp_path))
    resumed = call(3000, run=fr.Run(checkpoint=tmp_path))
    for other in (resumed, call(2993, bootstrap_result=call(7, method="basic"))):
        assert_array_equal(other.bootstrap_distribution, whole.bootstrap_distribution)
    later = pickle.loads(pickle.dumps(call(3000, method="percentile")))
    assert_array_equal(later.interval("BCa"), whole.confidence_interval)
    with pytest.raises(ValueError, match="by"):
        call(3000, by=np.roll(by, 1), run=fr.Run(checkpoint=tmp_path))


def test_poisson_counts_go_by_the_row_of_the_whole():
    options = FEW | {"scheme": schemes.Poisson(UNITS)}
    parts = fr.bootstrap(X, "sum", by=BY, **options).bootstrap_distribution
    assert_allclose(parts.sum(axis=0), fr.bootstrap(X, "sum", **options).bootstrap_distribution)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": BY[1:]}, "`by` has length"),
        ({"by": [None, *BY[1:]]}, "`by` has missing"),
        ({"by": np.arange(len(BY))}, "No group of `by`"),
        ({"by": BY, "scheme": schemes.Clustered(UNITS[1:])}, "`labels` has length"),
        ({"by": BY, "scheme": schemes.MovingBlock(21)}, "longer than the series of 20"),
    ],
)
def test_bad_groups(options, message):
    with pytest.raises(ValueError, match=message):
        fr.bootstrap(X, "mean", **options)


def test_tables_and_plots():
    plain = fr.bootstrap(X, "mean", **FEW)
    assert plain.groups is None
    assert plain.to_frame().loc[0, "high"] == plain.confidence_interval.high
    frame = pd.DataFrame({"x": X, "y": Y})
    assert fr.jackknife((frame,), "mean").to_frame().index.tolist() == ["x", "y"]
    pairs = list(zip(BY > "b", UNITS % 2, strict=True))
    result = fr.bootstrap((frame,), "mean", by=pairs, **FEW)
    assert result.to_frame().index[1] == ((False, 0), "y")
    legend = fr.bootstrap(X, "mean", by=BY, **FEW).plot().get_legend()
    assert set("abcde") <= {text.get_text() for text in legend.get_texts()}
