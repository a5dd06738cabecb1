"""The Poisson scheme in memory."""

import datetime
import decimal
import hashlib
import itertools
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._draws.poisson import keyed_sums
from fastresample._input.hashes import stable_ids
from fastresample._kernels.random import keyed
from fastresample.schemes import Poisson

from ..slow import FALSE_ALARM, assert_frequencies

X, Y = np.random.default_rng(0).lognormal(size=(2, 300))
USERS = np.random.default_rng(1).integers(-20, 20, 300)


def counts_of(n, replicates, units=None):
    drawn = fr.resamples(np.arange(n), replicates, scheme=Poisson(units), rng=0)
    return np.array([np.bincount(rows, minlength=n) for rows in drawn])


def slow_philox(key, counter):
    words, keys = list(counter), [key % 2**32, key >> 32 & 2**32 - 1]
    for _ in range(10):
        left, right = words[0] * 0xD2511F53, words[2] * 0xCD9E8D57
        words = [right >> 32 ^ words[1] ^ keys[0], right, left >> 32 ^ words[3] ^ keys[1], left]
        words = [word % 2**32 for word in words]
        keys = [(keys[0] + 0x9E3779B9) % 2**32, (keys[1] + 0xBB67AE85) % 2**32]
    return sum(word << 32 * i for i, word in enumerate(words))


def slow_count(key, b, label):
    halves = label % 2**32, label >> 32 & 2**32 - 1
    bits = slow_philox(key, [*halves, b // 8, keyed.PACK_ATTEMPT]) >> 16 * (b % 8) & 0xFFFF
    count = np.searchsorted(keyed.CUTS, bits ^ 0x8000, side="right")
    if count < len(keyed.CUTS):
        return count
    left = 65536 * stats.poisson(1).pmf(range(21))
    left[:7] -= np.diff(keyed.CUTS, prepend=0)
    u = slow_philox(key, [*halves, b, keyed.ESCAPE_ATTEMPT]) % 2**64 / 2**64
    return np.searchsorted(np.cumsum(left) / left.sum(), 1 - u)


def counts_by_sums(key, ids, start, stop):
    job = keyed_sums(key, ids, np.ones((len(ids), 1)), np.arange(len(ids) + 1))
    return job.compute(start, stop, 1)[..., 0]


def test_counts_against_the_slow_way():
    ids = np.random.default_rng(0).integers(-(2**63), 2**63, 2000)
    counts = counts_by_sums(-77, ids, 3, 400)
    places = np.argwhere((counts > 6) | (np.arange(counts.size).reshape(counts.shape) % 997 == 0))
    assert (counts > 6).sum() > 30
    for b, i in places.tolist():
        assert counts[b, i] == slow_count(-77, 3 + b, int(ids[i]))


def test_counts_are_independent_poisson_draws():
    counts = counts_by_sums(5, range(2**32 - 1000, 2**32 + 1000), 0, 2000)
    assert_frequencies(counts, stats.poisson(1).pmf(range(21)))
    few = np.append(stats.poisson(1).pmf(range(3)), stats.poisson(1).sf(2))
    for own in np.minimum(counts, 3), np.minimum(counts, 3).T:
        assert_frequencies(4 * own[::2] + own[1::2], np.outer(few, few).ravel())


@given(st.integers(1, 9000), st.integers(1, 9), st.integers(0, 30), st.randoms())
def test_sums_of_any_parts_are_products_with_the_counts(n, width, start, random):
    rng = np.random.default_rng(random.getrandbits(32))
    table, ids = rng.normal(size=(n, width)), range(start, start + n)
    edges = np.sort([0, *rng.integers(0, n + 1, start % 4), n])
    counts = counts_by_sums(1, np.array(ids), start, start + 11)
    expected = [counts[:, a:b] @ table[a:b] for a, b in itertools.pairwise(edges)]
    job = keyed_sums(1, ids, table, edges)
    found = job.compute(start, start + 11, 1)
    assert_allclose(found, np.stack(expected, axis=1), atol=1e-9)
    assert_array_equal(job.compute(start + 4, start + 6, 2), found[4:6])


def test_a_row_that_is_not_drawn_cannot_spoil_a_sum():
    table = np.array([[1, np.inf, np.nan], [2, -np.inf, 1], [3, 1, 1]])
    counts = counts_by_sums(1, range(3), 0, 99)[..., None]
    with np.errstate(invalid="ignore"):
        expected = np.where(counts > 0, counts * table, 0).sum(axis=1)
    assert_array_equal(keyed_sums(1, range(3), table).compute(0, 99, 1)[:, 0], expected)


@pytest.mark.parametrize("units", [None, USERS, USERS.astype(str)])
@pytest.mark.parametrize(
    ("statistic", "function", "data"),
    [
        ("sum", np.sum, (X,)),
        ("var", np.var, (X + 1e6,)),
        ("median", np.median, (X,)),
        ("pearson", lambda x, y: np.corrcoef(x, y)[0, 1], (X, Y)),
        ("mean_difference", lambda x, y: x.mean() - y.mean(), (X[:100], X[100:])),
    ],
)
def test_every_path_sees_the_same_rows(statistic, function, data, units):
    paired = statistic == "pearson"
    options = {"scheme": Poisson(units), "paired": paired, "n_resamples": 40, "rng": 0}
    options["method"] = "percentile"
    counts = np.split(counts_of(300, 40, units), [] if len(data[0]) == 300 else [100], axis=1)
    counts *= len(data) // len(counts)
    expected = [function(*map(np.repeat, data, own)) for own in zip(*counts, strict=True)]
    for given_as in statistic, fr.untraced(function):
        assert_allclose(fr.bootstrap(data, given_as, **options).bootstrap_distribution, expected)


def test_past_a_million_rows():
    x = np.random.default_rng(0).normal(size=1_100_003)
    quick, slow = (
        fr.bootstrap(x, own, scheme=Poisson(), n_resamples=3, rng=0).bootstrap_distribution
        for own in ("mean", fr.untraced(np.mean))
    )
    assert_allclose(quick, slow, atol=1e-15)


def test_a_count_goes_with_the_label_and_not_with_the_other_rows():
    counts = counts_of(300, 50, USERS)
    some = np.random.default_rng(0).permutation(300)[:60]
    assert_array_equal(counts_of(60, 50, USERS[some]), counts[:, some])
    assert_array_equal(counts_of(60, 50), counts_of(300, 50)[:, :60])


def test_the_variance_of_a_total_is_the_sum_of_the_units_squares():
    totals = np.bincount(USERS + 20, X - X.mean())
    result = fr.bootstrap(X - X.mean(), "sum", scheme=Poisson(USERS), n_resamples=50_000, rng=0)
    assert result.standard_error == pytest.approx(np.linalg.norm(totals), 0.02)


DAYS = [datetime.date(2020, 1, day) for day in range(1, 31)]


@pytest.mark.parametrize(
    "forms",
    [
        [list(range(30)), np.arange(30.0), np.arange(30, dtype="u1"), np.arange(30).astype(object)],
        [list(range(30)), pd.array(range(30), "Int64"), list(map(decimal.Decimal, range(30)))],
        [np.arange(30) / 4, np.arange(30, dtype="f4") / 4, (np.arange(30) / 4).astype(object)],
        [
            (names := [f"ü{i}" for i in range(30)]),
            np.array(names, np.dtypes.StringDType()),
            pd.Series(names),
            pd.Categorical(names, names[::-1]),
            pl.Series(names),
            pa.chunked_array([names[:5], names[5:]]),
        ],
        [DAYS, np.array(DAYS, "M8[s]"), pa.chunked_array([DAYS]), pd.to_datetime(DAYS, utc=True)],
        [[(i, "a") for i in range(30)], [(np.float32(i), np.str_("a")) for i in range(30)]],
    ],
)
def test_a_label_has_one_count_in_every_container(forms):
    counts = [counts_of(30, 20, form) for form in forms]
    assert len(np.unique(counts[0], axis=1).T) == 30
    for other in counts[1:]:
        assert_array_equal(other, counts[0])


def test_the_hash_of_text_is_fixed():
    expected = np.frombuffer(hashlib.blake2b(b"sann", digest_size=8).digest(), "<i8")
    assert_array_equal(stable_ids(np.array(["ann"])), expected)


def test_omitting_is_dropping_the_rows_first():
    kept = np.arange(300) % 7 > 0
    for units, own in (None, None), (np.where(kept, USERS, np.nan), USERS[kept]):
        omitted = fr.bootstrap(
            np.where(kept, X, np.nan), "mean", scheme=Poisson(units), nan_policy="omit", rng=0
        )
        dropped = fr.bootstrap(X[kept], "mean", scheme=Poisson(own), rng=0)
        assert_array_equal(omitted.bootstrap_distribution, dropped.bootstrap_distribution)


def test_bca_uses_the_jackknife_of_units():
    ours, clustered = (
        fr.bootstrap(X, "mean", scheme=scheme(USERS), method="BCa", rng=0)
        for scheme in (Poisson, fr.schemes.Clustered)
    )
    assert_allclose(ours.confidence_interval, clustered.confidence_interval, rtol=0.02)


@pytest.mark.parametrize("statistic", ["mean", "median", "max", fr.untraced(np.max)])
def test_an_empty_resample_is_undefined(statistic):
    empty = counts_of(3, 2000).sum(axis=1) == 0
    assert stats.binomtest(int(empty.sum()), 2000, np.exp(-3)).pvalue > FALSE_ALARM
    with pytest.warns(Warning, match="undefined"):
        result = fr.bootstrap(X[:3], statistic, scheme=Poisson(), n_resamples=2000, rng=0)
    assert_array_equal(np.isnan(result.bootstrap_distribution), empty)


def test_it_is_a_value():
    assert Poisson() == Poisson() != Poisson(USERS) == pickle.loads(pickle.dumps(Poisson(USERS)))
    assert len({Poisson(), Poisson(), Poisson(USERS), Poisson(list(USERS))}) == 2


@pytest.mark.parametrize(
    "units", [USERS[:5], np.zeros(300), [None, *USERS[1:]], [object() for _ in X], "user"]
)
def test_bad_units(units):
    with pytest.raises((ValueError, TypeError), match="`units`"):
        fr.bootstrap(X, "mean", scheme=Poisson(units))
