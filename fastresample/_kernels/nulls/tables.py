"""Random contingency tables, and their statistics."""

import math

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Ints, Ints2, OutFloats, OutInts, Rows
from ..random.hypergeometric import (
    BAD,
    DRAWN,
    GOOD,
    LANES,
    TAKEN,
    UNIFORM,
    WORK_SIZE,
    draw_hypergeometrics,
)
from ..random.indices import SLACK, fill_words
from ..random.variates import binomial

BOTH_MARGINS, ROW_MARGINS, TOTAL_ONLY = range(3)


@subroutine
def _fill_with_both_margins(
    rows: Ints, columns: Ints, words: Rows, logs: Floats, work: OutFloats, tables: OutInts
) -> None:
    """Fill `LANES` tables, from two words a cell. The last row holds what the columns have left."""
    width, cells, remaining = len(columns), len(rows) * len(columns), 0
    last = cells - width
    for j in range(width):
        remaining += columns[j]
        for lane in range(LANES):
            tables[lane * cells + last + j] = columns[j]
    for i in range(len(rows) - 1):
        for lane in range(LANES):
            work[BAD + lane], work[TAKEN + lane] = remaining, rows[i]
        for j in range(width):
            for lane in range(LANES):
                at = np.uint64(lane * cells + i * width + j)
                work[GOOD + lane] = tables[np.uint64(lane * cells + last + j)]
                work[BAD + lane] -= work[GOOD + lane]
                work[UNIFORM + lane] = (
                    words[at + at] + (words[at + at + np.uint64(1)] + 0.5) * 2.0**-32
                ) * 2.0**-32
            if j < width - 1:
                draw_hypergeometrics(logs, work)
            for lane in range(LANES):
                count = work[(DRAWN if j < width - 1 else TAKEN) + lane]
                tables[np.uint64(lane * cells + i * width + j)] = count
                tables[np.uint64(lane * cells + last + j)] -= np.int64(count)
                work[TAKEN + lane] -= count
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
    tables, totals = allocate(LANES * cells, np.int64), allocate(width, np.int64)
    words, work = allocate(2 * LANES * cells + SLACK, np.uint32), allocate(WORK_SIZE, np.float64)
    drawn_rows = allocate(len(rows), np.int64)
    for b in range(start, stop):
        table = tables[b % LANES * cells :][:cells]
        if fixed != BOTH_MARGINS:
            if fixed == TOTAL_ONLY:
                _fill_multinomial(key, b, len(rows), n, rows, drawn_rows)
            for i in range(len(rows)):
                size = drawn_rows[i] if fixed == TOTAL_ONLY else rows[i]
                _fill_multinomial(key, b, i, size, columns, table[i * width :])
        elif b == start or b % LANES == 0:
            fill_words(key, b // LANES, 0, 2 * LANES * cells, words)
            _fill_with_both_margins(rows, columns, words, logs, work, tables)
        out[b - first] = _statistic(table, likelihood_ratio, totals)
    release((tables, totals, words, work, drawn_rows))
