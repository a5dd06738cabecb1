"""Columns and their gaps read the same from every library."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample._input.columns import incomplete_rows, numeric_columns, own_dtype
from fastresample._input.labels import MISSING, read_labels
from fastresample._input.samples import read_samples

WHOLE = [3, None, 4, 1, None, 9]
MIXED = [3.0, None, 4.0, 1.0, float("nan"), 9.0]
DECIMALS = [None if x is None else Decimal(x) for x in WHOLE]
GAPS = [x is None for x in WHOLE]
TEXT = ["c", None, "d", "a", None, "i"]
DAYS = [None if x is None else datetime.date(2020, 1, x) for x in WHOLE]


def in_each_library(values, kind):
    array = pa.array(values, kind)
    backed = pd.Series(pd.arrays.ArrowExtensionArray(array))
    return [array, pa.chunked_array([array[:2], array[2:]]), backed, pl.from_arrow(array)]


NUMBERS = [
    *in_each_library(WHOLE, pa.int16()),
    *in_each_library(MIXED, pa.float64()),
    *in_each_library(MIXED, pa.float32()),
    *in_each_library(DECIMALS, pa.decimal128(9, 2)),
    pa.array(WHOLE).dictionary_encode(),
    pd.Series(WHOLE, dtype="UInt8"),
    pd.Series(MIXED, dtype=object),
    pd.Series(MIXED, dtype="Sparse[float]"),
    pd.Series(pd.arrays.FloatingArray(np.array(MIXED, float), np.arange(6) == 1)),
    pl.Series(WHOLE, dtype=pl.Int128),
]
LABELS = [
    *in_each_library(TEXT, pa.string()),
    *in_each_library(DAYS, pa.date32()),
    pa.array(TEXT).dictionary_encode(),
    pd.Series(TEXT),
    pd.Series(TEXT, dtype="string"),
    pd.Series(TEXT, dtype="category"),
    pd.Series(pd.to_datetime(DAYS)).dt.tz_localize("UTC"),
    pl.Series(TEXT, dtype=pl.Categorical),
]


def framed(column):
    if isinstance(column, pa.Array | pa.ChunkedArray):
        return pa.table({"c": column, "row": np.arange(6)})
    return (pd if isinstance(column, pd.Series) else pl).DataFrame({"c": column, "row": range(6)})


def name_of(column):
    return f"{type(column).__module__[:6]}-{getattr(column, 'dtype', None) or column.type}"


@pytest.mark.filterwarnings("ignore:`data` is categorical")
@pytest.mark.parametrize("column", NUMBERS, ids=name_of)
def test_numbers(column):
    options = {"nan_policy": "omit", "n_resamples": 20, "rng": 0, "method": "basic"}
    assert fr.bootstrap(column, "mean", **options).estimate == 4.25
    assert fr.bootstrap(column, lambda v: sorted(v)[1], **options).estimate == 3
    result = fr.bootstrap(framed(column), "mean", **options)
    assert (result.names, result.estimate.tolist()) == (["c", "row"], [4.25, 2.5])
    assert_array_equal(numeric_columns(framed(column))[0], np.array(WHOLE, float))


@pytest.mark.parametrize("column", NUMBERS + LABELS, ids=name_of)
def test_gaps(column):
    frame = framed(column)
    assert incomplete_rows(frame).tolist() == GAPS
    assert read_labels("g", column, gaps=True).codes.tolist() == [1, MISSING, 2, 0, MISSING, 3]
    with pytest.raises(ValueError, match="missing labels"):
        read_labels("g", column)
    total = fr.untraced(lambda d: np.sum(np.asarray(d["row"])))
    assert fr.jackknife(frame, total, nan_policy="omit").estimate == 10
    assert fr.jackknife(column, fr.untraced(len), nan_policy="omit").estimate == 4
    with pytest.raises(ValueError, match="NaN"):
        fr.jackknife(frame, total, nan_policy="raise")


@pytest.mark.parametrize(
    "column",
    [TEXT, ["c", np.nan, "d", "a", np.nan, "i"], np.ma.array(list("cxdaxi"), mask=GAPS)],
)
def test_gaps_in_plain_text(column):
    assert fr.jackknife(column, lambda v: len("".join(v)), nan_policy="omit").estimate == 4


@pytest.mark.parametrize("column", in_each_library([True, None, False, True], pa.bool_()))
def test_booleans_with_gaps(column):
    assert own_dtype(column) == np.dtype(bool)
    assert fr.jackknife(column, lambda v: (~v).sum(), nan_policy="omit").estimate == 1


@pytest.mark.parametrize("column", in_each_library([0.1, 0.2, 0.4], pa.float32()), ids=name_of)
def test_single_precision_is_remembered(column):
    (samples,), _ = read_samples((column, np.ones(3)), paired=True)
    assert samples.epsilons == (2.0**-23, 2.0**-52)
    assert samples.with_values(samples.arrays[:1], "").epsilons == (2.0**-23,)


def test_every_column_has_a_say_in_the_block_length():
    steps = np.random.default_rng(0).normal(size=200)
    walk, options = np.cumsum(steps), {"scheme": fr.schemes.MovingBlock(), "rng": 0}

    def first_rows(column):
        frame = next(fr.resamples(pd.DataFrame({"c": column, "noise": steps}), 1, **options))
        return frame.index.to_numpy()

    for column in (list(map(Decimal, walk)), pd.to_timedelta(walk, "s"), pd.array(walk)):
        assert_array_equal(first_rows(column), first_rows(walk))
    assert_allclose(first_rows(np.where(walk > 0, "up", "down")), first_rows(walk > 0))
    with pytest.warns(RuntimeWarning, match="block length"):
        first_rows([(x,) for x in walk])


@pytest.mark.parametrize("n", [50, 100_000])
def test_dense_integer_labels(n):
    labels = np.random.default_rng(0).integers(-3, 3, n, np.int8) * 2
    labels[n // 2 + 1] = 7
    codes, levels = read_labels("g", labels)
    assert_array_equal(levels, np.unique(labels))
    assert_array_equal(levels[codes], labels)
