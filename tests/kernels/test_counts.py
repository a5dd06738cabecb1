"""Sums by Poisson counts: the kernels against a slow twin, and the resample against theory."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from fastresample._draws.shortcuts import counted
from fastresample._kernels.random import indices, poisson
from fastresample._kernels.sums import counted as counted_sums

from ..slow import assert_frequencies
from .test_random import words


@numba.njit
def _rows(key, b, stream, n, count):
    out = np.empty(count + indices.SLACK, np.uint32)
    indices.fill_indices(key, b, stream, n, count, out)
    return out[:count]


def slow_counts(b, stream, n, table):
    counts = np.empty(n, np.int64)
    for part, tile in enumerate(np.split(counts, range(poisson.TILE_ROWS, n, poisson.TILE_ROWS))):
        drawn = words(7, b, stream, len(tile), part).view(np.uint8)[: len(tile)]
        tile[:] = np.searchsorted(table[: poisson.BYTE_CUTS], drawn, "right")
        escapes = np.flatnonzero(tile == poisson.BYTE_CUTS)
        spare = words(7, b, stream + 1, len(escapes), part)
        tile[escapes] = np.searchsorted(table[poisson.BYTE_CUTS :], spare)
    return counts


def slow_resample(b, n, table):
    stream = 0
    while (counts := slow_counts(b, stream, n, table)).sum() > n:
        stream += 3
    return counts + np.bincount(_rows(7, b, stream + 2, n, n - counts.sum()), minlength=n)


def sums(table, values, count):
    out = np.empty((count, values.shape[1]))
    helpers = poisson.fill_counts.address, counted_sums.top_up.address
    counted_sums.sum_counted_rows(0, count, 0, 7, 0, *helpers, table, values, out)
    return out


@pytest.mark.parametrize("rate", counted._RATES)
def test_the_table_is_the_poisson_law(rate):
    table = counted.poisson_table(rate).astype(float)
    whole, escapes = np.diff(table[:5], prepend=0), 256 - table[4]
    cells = escapes * np.diff(table[5:], prepend=-1) / 2**32 + np.pad(whole, (0, 11))
    assert_allclose(cells / 256, stats.poisson.pmf(np.arange(16), rate), rtol=0, atol=2.0**-37)


@pytest.mark.parametrize(("n", "width"), [(1, 1), (255, 2), (1001, 1), (4096, 2), (9003, 2)])
@pytest.mark.parametrize("first_escape", [None, 100])
def test_against_the_slow_twin(n, width, first_escape):
    table = counted.poisson_table(0.998).copy()
    if first_escape:  # No Poisson law, but most of its rows are escapes.
        table[:5], table[5:] = [*range(96, 101)], [3 << 30, *[2**32 - 1] * 15]
    values = np.random.default_rng(0).integers(-99, 99, (n, width)).astype(float)
    expected = [slow_resample(b, n, table) @ values for b in range(37)]
    assert_array_equal(sums(table, values, 37), expected)


def test_the_resample_is_multinomial():
    # Digits in base 5 tell how often each of four rows was taken.
    found = sums(counted.poisson_table(0.96), 5.0 ** np.arange(4)[:, None], 200_000)[:, 0]
    taken = np.arange(625)[:, None] // 5 ** np.arange(4) % 5
    assert_frequencies(found, stats.multinomial.pmf(taken, 4, [0.25] * 4))


@pytest.mark.parametrize("n", [600, 5000])
def test_rows_are_taken_binomially_often(n):
    values = np.column_stack([np.arange(n) == n - 1, np.arange(n) < n // 3]).astype(float)
    found = sums(counted.cuts_for(n), values, 100_000)
    for column, rows in zip(found.T, (1, n // 3), strict=True):
        assert_frequencies(column, stats.binom.pmf(np.arange(n + 1), n, rows / n))
