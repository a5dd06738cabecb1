"""The form in which data reach a Python function."""

import numba
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr

X = np.random.default_rng(0).normal(size=200)
FEW = {"n_resamples": 30, "rng": 1}


def bootstrap(data, statistic, **options):
    return fr.bootstrap(data, fr.untraced(statistic), **{"method": "basic"} | FEW | options)


def assert_rows(result, n, of_rows):
    """Compare replicates with a function of the rows that each one took."""
    expected = [of_rows(rows) for rows in fr.indices(n, **FEW)]
    assert_allclose(result.estimate, of_rows(np.arange(n)))
    assert_allclose(result.bootstrap_distribution, np.moveaxis(expected, 0, -1))


PROCEDURES = {
    "bootstrap": lambda a, b, f: fr.bootstrap((a, b), f, **FEW).bootstrap_distribution,
    "jackknife": lambda a, b, f: fr.jackknife((a, b), f).standard_error,
    "independent": lambda a, b, f: fr.permutation_test((a, b), f, **FEW).null_distribution,
    "samples": lambda a, b, f: (
        fr.permutation_test((a, b), f, permutation_type="samples", **FEW).null_distribution
    ),
    "pooled": lambda a, b, f: fr.bootstrap_test((a, b), f, null="pooled", **FEW).null_distribution,
}
CODES = np.random.default_rng(1).integers(3, size=(2, 12))
NAMES = np.array(["ash", "elm", "oak"])
# How codes are dressed up, and the share of ones among them.
FORMS = {
    "text": (lambda c: NAMES[c], lambda v: np.mean(v == "elm")),
    "list of text": (lambda c: NAMES[c].tolist(), lambda v: np.mean(v == "elm")),
    "dates": (lambda c: c.astype("M8[D]"), lambda v: np.mean(v == np.datetime64(1, "D"))),
    "integers": (lambda c: c.astype("u1"), lambda v: np.bincount(v, minlength=2)[1] / len(v)),
    "huge": (lambda c: 2**60 + c, lambda v: np.mean([{0: 0, 1: 1, 2: 0}[k - 2**60] for k in v])),
    "booleans": (lambda c: c == 1, lambda v: 1 - np.mean(~v)),
    "pandas": (pd.Series, lambda v: v.eq(1).mean()),
    "pandas text": (lambda c: pd.Series(NAMES[c]), lambda v: v.str.startswith("e").mean()),
    "polars": (pl.Series, lambda v: v.eq(1).mean()),
    "matrix": (lambda c: np.c_[c, -c], lambda m: np.mean(m[:, 1] == -1)),
    "frame": (lambda c: pd.DataFrame({"c": c}), lambda d: d["c"].eq(1).mean()),
    "arrow": (lambda c: pa.table({"c": c}), lambda t: np.mean(t["c"].to_numpy() == 1)),
}


@pytest.mark.filterwarnings("ignore:`data` has integers")
@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_every_procedure(procedure, form):
    dress, share = FORMS[form]
    found = PROCEDURES[procedure](*map(dress, CODES), fr.untraced(lambda a, b: share(a) - share(b)))
    plain = fr.untraced(lambda a, b: np.mean(a == 1) - np.mean(b == 1))
    assert_allclose(found, PROCEDURES[procedure](*CODES.astype(float), plain), atol=1e-15)


def test_plain_floats_cost_one_call():
    calls = []
    bootstrap(X, lambda x: calls.append(1) or x.max() + x.mean())
    assert len(calls) == 1 + FEW["n_resamples"]


@pytest.mark.parametrize(
    "sample", [np.arange(9), list(range(9)), pd.Series(range(9), dtype="Int8")]
)
def test_integers_stay_integers(sample):
    seen = []
    bootstrap(sample, lambda v: seen.append(v.dtype) or v.sum())
    assert seen[0] == np.int64
    assert seen[-30:] == [np.int64] * 30


def test_wide_text_is_laid_out_as_wide_numbers_are():
    share = lambda v, axis: np.mean(v == "elm", axis=axis)  # noqa: E731
    assert_rows(bootstrap((NAMES[CODES],), share, axis=1), 12, lambda i: (CODES[:, i] == 1).mean(1))


@pytest.mark.parametrize(
    "statistic", [lambda a, b: np.mean(a - b), lambda a, b: np.percentile(a, 60) + b.mean()]
)
def test_booleans_fall_back_on_floats(statistic):
    a, b = X[:20] > 0, X[20:40] > 0
    result = bootstrap((a, b), statistic, paired=True)
    assert_rows(result, 20, lambda i: statistic(1.0 * a[i], 1.0 * b[i]))


def test_noise_is_not_rounded_to_integers():
    result = bootstrap(np.arange(9), np.max, scheme=fr.schemes.Smoothed(1.0))
    assert (result.bootstrap_distribution % 1).all()


@pytest.mark.parametrize(
    ("data", "statistic", "estimate", "words"),
    [
        ((2**60 + np.arange(9),), lambda v: len(set(v.tolist())), 9, "float64 cannot hold"),
        ((np.arange(1, 31),), lambda v: np.prod(v) / 1e32, 2.652528598, "overflow"),
        ((X[:9] > 0, X[:9] > -9), lambda a, b: np.mean(a + b), 1 + np.mean(X[:9] > 0), "bool"),
        ((np.float32([0.1, 0.1, 0.2, 0.3]),), lambda v: np.mean(v <= 0.1), 0.5, "float32"),
        ((pd.Series([1.0, 2, 6]),), lambda v: v.var(), 14 / 3, "Series"),
        ((pl.Series([1.0, 2, 6]),), lambda v: v.var(), 14 / 3, "Series"),
        ((pd.DataFrame([[1, 4], [2, 3]]),), lambda v: np.ptp(np.array(v)), [1, 1], "column by"),
    ],
)
def test_readings_that_differ_are_told_once(data, statistic, estimate, words):
    with pytest.warns(RuntimeWarning, match=words) as caught:
        result = bootstrap(data, statistic, paired=True)
    assert len(caught) == 1
    assert_allclose(result.estimate, estimate)


def test_integers_that_overflow_only_in_resamples():
    x = np.arange(1, 21)
    assert_rows(bootstrap(x, np.prod), 20, lambda i: np.prod(1.0 * x[i]))


def test_a_function_that_catches_its_errors():
    def look_up(rows):
        try:
            return X[rows].mean()
        except IndexError:
            return 0.0

    def gap(a, b):
        try:
            return np.mean(a - b)
        except TypeError:
            return np.nan

    assert_rows(bootstrap(np.arange(20), look_up), 20, lambda i: X[i].mean())
    a, b = X[:20] > 0, X[20:40] > 0
    with pytest.warns(RuntimeWarning, match="bool"):
        result = bootstrap((a, b), gap, paired=True)
    assert_rows(result, 20, lambda i: np.mean(1.0 * a[i] - b[i]))


def test_text_that_should_be_numbers():
    with pytest.raises(TypeError, match="`data` holds text"):
        bootstrap(["1", "2"], lambda v: v.mean())


def test_a_built_in_tells_of_rounded_integers():
    with pytest.warns(RuntimeWarning, match="float64 cannot hold"):
        fr.bootstrap(2**60 + 100 * np.arange(50), "std", **FEW)


NOISE = np.random.default_rng(2)
TIMES = 1_700_000_000 * 10**9 + np.random.default_rng(3).integers(10**15, size=40)
WIDE = X.reshape(50, 4)


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        ((TIMES,), lambda t: np.ptp(t) / 1e9),
        ((np.arange(9),), lambda v: v.mean() + NOISE.normal()),
        ((np.arange(-4, 5),), lambda v: (v / 10).sum()),
        ((np.float32(X.round(1)),), lambda v: (v - v.mean()).mean() + np.ptp(v) / 1e9),
        ((np.float32(1e4 + X),), lambda v: (v * v).mean() - v.mean() ** 2),
        ((np.float32([0.1, 0.1, 0.3]),), lambda v: np.mean(v == np.float32(0.1))),
        ((pd.Series(X),), lambda v: np.std(v) + v[0]),
        ((pd.Series(X),), lambda v: np.mean(v[1:] * v[:-1])),
        ((pd.Series(X)[:50], pd.Series(X)[50:100]), lambda a, b: np.mean(a - b)),
        ((WIDE,), lambda v: np.ptp(v)),
        ((pd.DataFrame(WIDE),), lambda v: v.mean()),
        ((pd.DataFrame(WIDE),), lambda v, axis: np.ptp(v, axis=axis)),
    ],
)
def test_ordinary_calls_get_arrays_in_silence(data, statistic):
    result = bootstrap(data, statistic, paired=True)
    assert np.shape(result.estimate) == np.shape(data[0])[1:]


def test_a_matrix_is_paired_with_a_vector():
    fit = lambda a, b: np.linalg.lstsq(a, b)[0]  # noqa: E731
    result = bootstrap((WIDE, X[:50]), fit, paired=True)
    assert_rows(result, 50, lambda i: fit(WIDE[i], X[i]))


def test_a_series_keeps_its_index():
    series = pd.Series(X[:24], pd.date_range("2020-01-01", periods=24, freq="MS"))
    in_winter = lambda s: (s * (s.index.month < 4)).sum()  # noqa: E731
    assert_rows(bootstrap(series, in_winter), 24, lambda i: in_winter(series.iloc[i]))


@pytest.mark.parametrize("library", [pd, pl])
def test_new_values_reach_a_function_of_series(library):
    series, of_series = library.Series(X[:20]), lambda s: s.median()
    for run in (
        lambda x, f: fr.sign_flip_test(x, mu=0.1, statistic=f, **FEW).null_distribution,
        lambda x, f: bootstrap(x, f, scheme=fr.schemes.Smoothed(0.5)).bootstrap_distribution,
    ):
        assert_allclose(run(series, of_series), run(X[:20], fr.untraced(np.median)))


def test_an_axis_that_means_something_else():
    a, b = X[:30], X[30:60]
    result = bootstrap((a, b), stats.spearmanr, paired=True)
    assert_rows(result, 30, lambda i: tuple(stats.spearmanr(a[i], b[i])))


def test_a_compiled_function_of_row_numbers():
    total = numba.njit(lambda rows: X[rows].sum())
    result = fr.bootstrap(np.arange(20), total, method="basic", **FEW)
    assert_rows(result, 20, lambda i: X[i].sum())


def test_the_function_s_own_error_comes_through():
    with pytest.raises(KeyError, match="nope") as caught:
        bootstrap((pd.DataFrame({"a": X}),), lambda d: d["nope"].mean())
    assert "as arrays failed too" in caught.value.__notes__[0]


def test_rows_move_only_among_like_frames():
    a, b = pd.DataFrame({"a": X[:9]}), pd.DataFrame({"b": X[9:18]})
    with pytest.raises(ValueError, match="same columns"):
        fr.permutation_test((a, b), fr.untraced(lambda a, b: a["a"].mean() - b["b"].mean()))


FRAME = pd.DataFrame({"v": X[:30], "w": X[30:60]})


def test_alignment_does_not_multiply_rows():
    changes = lambda d: (d["v"] - d["v"].shift().dropna()).abs().sum()  # noqa: E731
    with pytest.warns(RuntimeWarning, match="numbered anew"):
        result = bootstrap(FRAME, changes)
    assert_rows(result, 30, lambda i: np.abs(np.diff(X[i])).sum())


def test_alignment_does_not_undo_a_shuffle():
    def null(data, statistic):
        options = {"permutation_type": "pairings"} | FEW
        return fr.permutation_test(data, fr.untraced(statistic), **options).null_distribution

    with pytest.warns(RuntimeWarning, match="index"):
        found = null((FRAME["v"], FRAME["w"]), lambda a, b: a.corr(b))
    assert_allclose(found, null((X[:30], X[30:60]), lambda a, b: np.corrcoef(a, b)[0, 1]))
    with pytest.warns(RuntimeWarning, match="Shuffling|All null values") as caught:
        null((FRAME, FRAME), lambda a, b: a["v"].corr(b["w"]) + 0 * len(a.index))
    assert "reset_index" in str(caught[0].message)


def _distinct(d):
    return d.index.nunique()


@pytest.mark.parametrize(
    "statistic",
    [
        lambda d: X[d.index].sum(),
        lambda d: _distinct(d),
        lambda d: d.groupby(level=0)["v"].mean().sum(),
        lambda d: d.sort_index()["v"].iloc[3],
        lambda d: d.join(FRAME["w"].rename("outside"))["outside"].sum(),
    ],
)
def test_labels_travel_for_a_function_that_reads_them(statistic):
    assert_rows(bootstrap(FRAME, statistic), 30, lambda i: statistic(FRAME.iloc[i]))


def test_a_function_may_write_to_its_frame():
    def statistic(d):
        d["u"] = d["v"] * 2
        d.iloc[0, 0] = 0.0
        return d["u"].sum() + d["v"].sum()

    before = FRAME.copy()
    assert_rows(bootstrap(FRAME, statistic), 30, lambda i: 3 * X[i].sum() - X[i[0]])
    assert_array_equal(FRAME, before)
