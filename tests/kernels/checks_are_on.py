"""Fails unless kernels check their bounds. Name it in a run with ``NUMBA_BOUNDSCHECK=1``.

Each array is a view of a longer one, so that nothing is harmed where the checks are off.
"""

import numpy as np
import pytest

from fastresample._engine.launch import launch
from fastresample._kernels.sums.adders import add_rows_1
from fastresample._kernels.sums.drawn import sum_uniform_rows
from fastresample._kernels.sums.grouping import add_by_unit


def test_an_index_in_a_lean_kernel():
    with pytest.raises(IndexError):
        add_by_unit(np.array([0, 2]), np.ones((2, 1)), np.zeros((3, 1))[:2])


@pytest.mark.parametrize("threads", [1, 2])
def test_a_vector_load_in_a_subroutine_called_by_address(threads):
    table, out = np.ones(50)[:49], np.zeros((200, 1, 1))
    adding = add_rows_1.address, table, 1, np.zeros(1, np.int64), out
    with pytest.raises(IndexError):
        launch(sum_uniform_rows, 0, 200, threads, 7, np.array([50, 50]), *adding)
