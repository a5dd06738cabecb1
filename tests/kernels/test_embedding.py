import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastresample import kernels

from ..slow import assert_frequencies


@numba.njit(parallel=True)
def draw_everything(count):
    rows, flips = np.empty((3, count, 4), np.int32), np.empty((count, 40))
    for b in numba.prange(count):
        kernels.indices(1, b, 3, rows[0, b])
        kernels.permutation(2, b, rows[1, b])
        kernels.block_indices(3, b, 2, rows[2, b], circular=True)
        kernels.signs(4, b, flips[b])
    return rows, flips


def test_draws_inside_prange():
    (rows, orders, blocks), flips = draw_everything(20_000)
    assert_frequencies(rows @ 3 ** np.arange(4), np.ones(81))
    assert (np.sort(orders) == np.arange(4)).all()
    assert_frequencies(np.unique(orders, axis=0, return_inverse=True)[1], np.ones(24))
    assert_array_equal(blocks[:, 1::2], (blocks[:, ::2] + 1) % 4)
    assert_frequencies(blocks[:, ::2] @ [4, 1], np.ones(16))
    assert_frequencies((flips[:, [0, 1, 32, 39]] > 0) @ 2 ** np.arange(4), np.ones(16))


def test_means_are_those_of_the_indices():
    x, means, rows = np.arange(100)[::2] ** 2, np.empty(3), np.empty(50, np.int64)
    kernels.replicate_means(7, 5, x, means)
    for i, mean in enumerate(means):
        kernels.indices(7, 5 + i, 50, rows)
        assert mean == x[rows].mean()


def test_residuals_against_refits():
    x, y = np.random.default_rng(0).normal(size=(2, 12))
    design, out = np.column_stack([x**0, x + 1e4, 2 * x, x**2, np.arange(12) == 0]), np.empty(12)
    kernels.leave_one_out_residuals(design[:, [0, 1, 0, 3, 4]], y, out)
    fits = [np.polyfit(np.delete(x, [0, i]), np.delete(y, [0, i]), 2) for i in range(1, 12)]
    assert_allclose(out, [np.nan, *(y[1:] - list(map(np.polyval, fits, x[1:])))])


def test_bad_arguments():
    with pytest.raises(ValueError, match="`n`"):
        kernels.indices(1, 0, 0, np.empty(3, np.int64))
    with pytest.raises(ValueError, match="`length`"):
        kernels.block_indices(1, 0, 4, np.empty(3, np.int64))


def test_a_narrow_out_is_refused():
    with pytest.raises(ValueError, match="dtype of `out`"):
        kernels.indices(1, 0, 1000, np.empty(5, np.int8))
    with pytest.raises(ValueError, match="dtype of `out`"):
        kernels.signs(1, 0, np.empty(5, np.uint8))
    with pytest.raises(ValueError, match="dtype of `out`"):
        kernels.replicate_means(1, 0, np.ones(3), np.empty(5, np.int64))
    with pytest.raises(ValueError, match="dtype of `out`"):
        kernels.leave_one_out_residuals(np.ones((3, 1)), np.ones(3), np.empty(3, np.int64))
