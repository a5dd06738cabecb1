"""Random contingency tables, and their statistics."""

import math

import numpy as np

from .compile import lean_kernel, subroutine
from .indices import SLACK, fill_words
from .scratch import allocate, release
from .types import Floats, Ints, Ints2, OutFloats, OutInts, Rows
from .variates import binomial, log_factorial

BOTH_MARGINS, ROW_MARGINS, TOTAL_ONLY = range(3)


@subroutine
def _logged(logs: Floats, k: int) -> float:
    return logs[k] if k < len(logs) else log_factorial(float(k))


@subroutine
def _hypergeometric(u: float, good: int, bad: int, taken: int, logs: Floats) -> int:
    """Invert at ``u``, searching outwards from the mode (Patefield, 1981)."""
    low, high = max(0, taken - bad), min(good, taken)
    if low == high:
        return low
    total, spare = good + bad, bad - taken
    mode = min(high, max(low, int((taken + 1.0) * (good + 1) / (total + 2))))
    margins = (_logged(logs, good) + _logged(logs, bad)) + _logged(logs, taken)
    cells = (_logged(logs, mode) + _logged(logs, good - mode)) + (
        _logged(logs, taken - mode) + _logged(logs, spare + mode)
    )
    above = below = math.exp(
        margins + (_logged(logs, total - taken) - _logged(logs, total)) - cells
    )
    u -= above
    up = down = float(mode)
    # Past either end a factor is zero, so the mass there stays zero.
    while u > 0 and above + below > 1e-18:
        above *= (good - up) * (taken - up) / ((up + 1) * (spare + up + 1))
        below *= down * (spare + down) / ((good - down + 1) * (taken - down + 1))
        up, down = up + 1, down - 1
        u -= above + below
    if u > 0:  # Only rounding leaves any over.
        return mode
    return int(down if u + below > 0 else up)


@subroutine
def _fill_with_both_margins(
    rows: Ints, columns: Ints, words: Rows, logs: Floats, left: OutInts, table: OutInts
) -> None:
    width, remaining = len(columns), 0
    for j in range(width):
        left[j] = columns[j]
        remaining += columns[j]
    for i in range(len(rows)):
        wanted, others = rows[i], remaining
        for j in range(width):
            cell = i * width + j
            others -= left[j]
            u = (words[2 * cell] + (words[2 * cell + 1] + 0.5) * 2.0**-32) * 2.0**-32
            table[cell] = _hypergeometric(u, left[j], others, wanted, logs)
            left[j] -= table[cell]
            wanted -= table[cell]
        remaining -= rows[i]


@subroutine
def _fill_multinomial(key: int, b: int, stream: int, n: int, weights: Ints, out: OutInts) -> None:
    remaining = 0
    for j in range(len(weights)):
        remaining += weights[j]
    for j in range(len(weights)):
        out[j] = binomial(key, b, stream, j, n, weights[j] / remaining)
        n -= out[j]
        remaining -= weights[j]


@subroutine
def _statistic(table: Ints, likelihood_ratio: bool, totals: OutInts) -> float:
    """Return X² or G² from the table's own margins. An empty row or column adds nothing."""
    width, n = len(totals), 0
    for j in range(width):
        totals[j] = 0
        for cell in range(j, len(table), width):
            totals[j] += table[cell]
        n += totals[j]
    value = 0.0
    for first in range(0, len(table), width):
        row, row_total = table[first : first + width], 0
        for j in range(width):
            row_total += row[j]
        for j in range(width):
            # In integers, n times the expected count and n times the gap from it are exact.
            expected = row_total * totals[j]
            gap = float(n * row[j] - expected)
            if not likelihood_ratio:
                value += gap * gap / max(expected, 1)
            elif row[j]:
                value += 2 * (n * row[j] * math.log1p(gap / expected) - gap)
            else:
                value += 2.0 * expected
    return value / n


@lean_kernel
def table_statistics(tables: Ints2, width: int, likelihood_ratio: bool, out: OutFloats) -> None:
    """Write the statistic of each flat table."""
    totals = allocate(width, np.int64)
    for i in range(len(tables)):
        out[i] = _statistic(tables[i], likelihood_ratio, totals)
    release((totals,))


@lean_kernel
def simulate_tables(
    start: int,
    stop: int,
    first: int,
    key: int,
    fixed: int,
    likelihood_ratio: bool,
    rows: Ints,
    columns: Ints,
    logs: Floats,
    out: OutFloats,
) -> None:
    """Write the statistics of independent tables. ``logs`` are the first log factorials."""
    width, cells, n = len(columns), len(rows) * len(columns), 0
    for i in range(len(rows)):
        n += rows[i]
    table, totals = allocate(cells, np.int64), allocate(width, np.int64)
    words, drawn_rows = allocate(2 * cells + SLACK, np.uint32), allocate(len(rows), np.int64)
    for b in range(start, stop):
        if fixed == BOTH_MARGINS:
            fill_words(key, b, 0, 2 * cells, words)
            _fill_with_both_margins(rows, columns, words, logs, totals, table)
        else:
            if fixed == TOTAL_ONLY:
                _fill_multinomial(key, b, len(rows), n, rows, drawn_rows)
            for i in range(len(rows)):
                size = drawn_rows[i] if fixed == TOTAL_ONLY else rows[i]
                _fill_multinomial(key, b, i, size, columns, table[i * width :])
        out[b - first] = _statistic(table, likelihood_ratio, totals)
    release((table, totals, words, drawn_rows))
