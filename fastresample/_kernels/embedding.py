"""The functions of `fastresample.kernels`, which check their arguments and take any layout."""

import numpy as np

from .._support.typing import Array
from .compiler.compile import cached_dispatcher, subroutine
from .compiler.dot import dot
from .draws.blocks import draw_fixed_blocks
from .draws.permutations import draw_shuffled
from .models.triangles import factor_segments, solve, solve_transposed
from .random.indices import MOST_ROWS, SLACK, fill_indices, fill_words
from .sums.adders import add_rows_1

# Below this share of its length, what is left of a column or of a leverage is rounding.
_NEGLIGIBLE = 1e-10


@subroutine
def _check(b: int, n: int) -> None:
    if not 0 <= b < 1 << 32:
        raise ValueError("The replicate number `b` must be from 0 to 2**32 - 1.")
    if not 1 <= n <= MOST_ROWS:
        raise ValueError("There must be from 1 to 2**29 - 1 rows. Check `n` and the arrays.")


@cached_dispatcher
def _check_holds(out: Array, value: int) -> None:
    # A float32 holds only even numbers beyond 2**24.
    for own in (value, value - (value > 0)):
        out[0] = own
        if out[0] != own:
            raise ValueError("The dtype of `out` cannot hold the results. Use int64.")


@cached_dispatcher
def _check_holds_fractions(out: Array) -> None:
    if len(out):
        out[0] = 0.5
        if out[0] != 0.5:
            raise ValueError("The dtype of `out` cannot hold fractions. Use float64.")


@cached_dispatcher
def indices(seed: int, b: int, n: int, out: Array) -> None:
    """Fill ``out`` with rows below ``n``, drawn with replacement.

    Examples
    --------
    >>> import fastresample as fr, numpy as np
    >>> rows = np.empty(1000, np.int64)
    >>> fr.kernels.indices(1, 0, 3, rows)
    >>> np.unique(rows)
    array([0, 1, 2])
    """
    _check(b, n)
    _check(b, len(out))
    _check_holds(out, n - 1)
    rows = np.empty(len(out) + SLACK, np.uint32)
    fill_indices(seed, b, 0, n, len(out), rows)
    for i in range(len(out)):
        out[i] = rows[i]


@cached_dispatcher
def permutation(seed: int, b: int, out: Array) -> None:
    """Fill ``out`` with 0, 1, ... in random order.

    Examples
    --------
    >>> import fastresample as fr, numpy as np
    >>> rows = np.empty(4, np.int64)
    >>> fr.kernels.permutation(1, 0, rows)
    >>> np.sort(rows)
    array([0, 1, 2, 3])
    """
    n = len(out)
    _check(b, n)
    _check_holds(out, n - 1)
    ints, rows = np.empty(2 * n + 1, np.int64), np.empty(2 * n + SLACK, np.uint32)
    ints[0] = n
    for i in range(n):
        ints[1 + i], ints[1 + n + i] = i, i + 1
    draw_shuffled(seed, b, ints, rows, np.empty(1, np.int64))
    for i in range(n):
        out[i] = rows[i]


@cached_dispatcher
def signs(seed: int, b: int, out: Array) -> None:
    """Fill ``out`` with -1 and 1, equally likely.

    Examples
    --------
    >>> import fastresample as fr, numpy as np
    >>> flips = np.empty(1000)
    >>> fr.kernels.signs(1, 0, flips)
    >>> np.unique(flips)
    array([-1.,  1.])
    """
    _check(b, len(out))
    _check_holds(out, -1)
    words = np.empty(len(out) // 32 + SLACK, np.uint32)
    fill_words(seed, b, 0, (len(out) + 31) // 32, words)
    for i in range(len(out)):
        out[i] = 2 * (np.int64(words[i >> 5]) >> (i & 31) & 1) - 1


@cached_dispatcher
def block_indices(seed: int, b: int, length: int, out: Array, circular: bool = False) -> None:
    """Fill ``out`` with moving or circular blocks of the rows of a series as long as itself.

    Examples
    --------
    >>> import fastresample as fr, numpy as np
    >>> rows = np.empty(9, np.int64)
    >>> fr.kernels.block_indices(1, 0, 3, rows)
    >>> rows[:3] - rows[0]
    array([0, 1, 2])
    """
    n = len(out)
    _check(b, n)
    _check_holds(out, n - 1)
    if not 1 <= length <= n:
        raise ValueError("The block `length` must be from 1 to the length of `out`.")
    ints = np.array([2, 6, 0, n, int(length), n if circular else n - int(length) + 1], np.int64)
    rows = np.empty(2 * n + SLACK, np.uint32)
    draw_fixed_blocks(seed, b, ints, rows, np.empty(1, np.int64))
    for i in range(n):
        out[i] = rows[i]


@cached_dispatcher
def replicate_means(seed: int, b: int, x: Array, out: Array) -> None:
    """Fill ``out`` with the means of the resamples ``b``, ``b + 1``, ... that `indices` gives.

    Examples
    --------
    >>> import fastresample as fr, numpy as np
    >>> means = np.empty(1000)
    >>> fr.kernels.replicate_means(1, 0, np.array([0.0, 2.0]), means)
    >>> np.unique(means)
    array([0., 1., 2.])
    """
    n = len(x)
    _check(b, n)
    _check(b + max(0, len(out) - 1), n)
    values, rows, total = np.empty(n), np.empty(n + SLACK, np.uint32), np.empty(1)
    for i in range(n):
        values[i] = x[i]
    _check_holds_fractions(out)
    drawn = rows[:n]
    for i in range(len(out)):
        fill_indices(seed, b + i, 0, n, n, rows)
        total[0] = 0.0
        add_rows_1(values, drawn, n, 0, total)
        out[i] = total[0] / n


@cached_dispatcher
def _independent_triangle(table: Array) -> Array:
    """Close up the table over dependent columns, keeping its last, and return the R of the rest."""
    (n, width), j = table.shape, 0
    size, found = width, np.empty((1, width + 1, width + 1))
    segment = np.empty(0), np.arange(n), np.array([0, n]), np.zeros((1, width))
    factor_segments(0, 1, 0, table, *segment, 0.0, found)
    while j < size - 1:
        squares = 0.0
        for k in range(j + 1):
            squares += found[0, k + 1, j + 1] ** 2
        if not found[0, j + 1, j + 1] ** 2 <= (1e-3 * _NEGLIGIBLE) ** 2 * squares:
            j += 1
            continue
        size -= 1
        for i in range(n):
            for k in range(j, size):
                table[i, k] = table[i, k + 1]
        factor_segments(0, 1, 0, table, *segment, 0.0, found)
    return found[0, 1 : size + 1, 1 : size + 1]


@cached_dispatcher
def leave_one_out_residuals(X: Array, y: Array, out: Array) -> None:
    """Fill ``out`` with each row's residual from the least-squares fit to the other rows.

    ``X`` is the whole design, so give it a column of ones for an intercept. Dependent columns are
    skipped, and a row with leverage 1 gets NaN.

    Examples
    --------
    >>> import fastresample as fr, numpy as np
    >>> residuals = np.empty(3)
    >>> fr.kernels.leave_one_out_residuals(np.ones((3, 1)), np.array([1.0, 2.0, 9.0]), residuals)
    >>> residuals
    array([-4.5, -3. ,  7.5])
    """
    n, p = X.shape
    if len(y) != n or len(out) != n:
        raise ValueError("`y` and `out` must have a value for each row of `X`.")
    table = np.empty((n, p + 1))
    for i in range(n):
        for j in range(p):
            table[i, j] = X[i, j]
        table[i, p] = y[i]
    _check_holds_fractions(out)
    triangle = _independent_triangle(table)
    rank = len(triangle) - 1
    upper, row = np.empty((rank, rank)), np.empty(rank)
    for j in range(rank):
        row[j] = triangle[j, rank]
        for k in range(rank):
            upper[j, k] = triangle[j, k]
    solve(upper, row)
    slopes = row.copy()
    for i in range(n):
        for j in range(rank):
            row[j] = table[i, j]
        residual = table[i, rank] - dot(row, slopes)
        solve_transposed(upper, row)
        left = 1.0 - dot(row, row)
        out[i] = residual / left if left > _NEGLIGIBLE else np.nan
