"""The test of independence in a two-way table."""

import math
from typing import Literal

import numpy as np

from .._engine.job import Job
from .._engine.launch import launch
from .._engine.run import Run, read_run
from .._input.arrays import read_floats
from .._input.options import read_choice
from .._input.seeds import read_key
from .._kernels.nulls import tables
from .._kernels.random.hypergeometric import LANES
from .._nulls.all_tables import all_tables
from .._nulls.result import Null, ResamplingTestResult
from .._nulls.sampled import read_resamples, sampled_null
from .._nulls.tails import Rule
from .._support.typing import Array, Data, Seed
from .slips import check_totals

_MARGINS = {"both": tables.BOTH_MARGINS, "rows": tables.ROW_MARGINS, "none": tables.TOTAL_ONLY}
# Products of two totals must fit 64 bits, and log factorials must keep enough digits.
_MOST_COUNTED = 10**9
_MOST_TABULATED = 1 << 16
# Each cell's term is exact to a few roundings, and none is negative. G² loses a few more.
_ROUNDING = 1e-12


def _read_table(table: Data) -> Array:
    """Return the counts, without empty rows and columns."""
    values = read_floats("table", table)
    if values.ndim != 2 or min(values.shape) < 2:
        raise ValueError(f"`table` needs two or more rows and columns, not shape {values.shape}.")
    if not (np.isfinite(values) & (values >= 0) & (values == np.rint(values))).all():
        raise ValueError(
            "`table` must hold counts: whole numbers that are not negative or missing. Pass the "
            "counts themselves, not proportions."
        )
    if not 0 < values.sum() <= _MOST_COUNTED:
        raise ValueError(
            f"`table` must count between 1 and {_MOST_COUNTED:,} observations, not "
            f"{values.sum():g}. Beyond that, the chi-squared distribution serves."
        )
    check_totals(values, table)
    return np.ascontiguousarray(values[values.any(axis=1)][:, values.any(axis=0)], np.int64)


def _statistics(flat: Array, width: int, ratio: bool) -> Array:
    values = np.empty(len(flat))
    tables.table_statistics(flat, width, ratio, values)
    return values


def _tolerance(observed: float, counts: Array, ratio: bool) -> float:
    # G² cancels each cell's gap from its expected count, and those sum to under this root.
    gaps = math.sqrt(abs(observed) * counts.sum()) if ratio else 0.0
    return _ROUNDING * observed + 16 * math.ulp(1.0) * gaps


def _random_tables(counts: Array, fixed: int, ratio: bool, key: int) -> Job:
    rows, columns = counts.sum(axis=1), counts.sum(axis=0)
    tabulated = min(rows.sum(), _MOST_TABULATED) if fixed == tables.BOTH_MARGINS else 0
    settings = (
        key,
        fixed,
        ratio,
        rows,
        columns,
        np.array([*map(math.lgamma, range(1, tabulated + 2))]),
    )

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty(stop - start)
        launch(tables.simulate_tables, start, stop, threads, *settings, out)
        return out[:, None]

    cost = counts.size * (20 + 2 * math.sqrt(counts.mean()))
    return Job(compute, 1, cost, grain=LANES if tabulated else 1)


def _exact_null(counts: Array, ratio: bool, observed: float) -> Null:
    every, chances = all_tables(counts.sum(axis=1), counts.sum(axis=0))
    values, places = np.unique(_statistics(every, counts.shape[1], ratio), return_inverse=True)
    chances, tolerance = np.bincount(places, chances), _tolerance(observed, counts, ratio)
    above = min(1.0, chances[values >= observed - tolerance].sum())
    tails = np.array([[chances[values <= observed + tolerance].sum()], [above], [above], [1.0]])
    return Null(values[:, None], np.array([tolerance]), tails, len(every), True, 0, chances)


def contingency_test(
    table: Data,
    *,
    statistic: Literal["chi2", "g"] | str = "chi2",
    margins: Literal["both", "rows", "none"] | str = "both",
    n_resamples: float = 9999,
    rng: Seed = None,
    run: Run | None = None,
) -> ResamplingTestResult:
    """Test whether the rows and columns of a table of counts are independent, by simulation.

    Parameters
    ----------
    table : array_like
        Counts, in two or more rows and columns. Empty rows and columns add nothing.
    statistic : {"chi2", "g"}
        Pearson's chi-squared, without a continuity correction, or the likelihood ratio G². Large
        values count against the null hypothesis.
    margins : {"both", "rows", "none"}
        The totals that the study fixed. Free margins are drawn with the observed proportions.
    n_resamples : int or np.inf
        The number of simulated tables. With both margins, ``np.inf`` goes through every table.
    rng, run
        As for `bootstrap`.

    Returns
    -------
    ResamplingTestResult

    Examples
    --------
    >>> import fastresample as fr
    >>> result = fr.contingency_test(fr.datasets.exam_grades(), n_resamples=99_999, rng=0)
    >>> print(f"{result.statistic:.3f}, p = {result.pvalue:.2f}")
    7.907, p = 0.05
    """
    counts, run, key = _read_table(table), read_run(run), read_key(rng)
    ratio = read_choice("statistic", statistic, ("chi2", "g")) == "g"
    fixed, count = _MARGINS[read_choice("margins", margins, _MARGINS)], read_resamples(n_resamples)
    observed = _statistics(counts.reshape(1, -1), counts.shape[1], ratio).reshape(())
    if count < math.inf:
        identity = {
            "procedure": "contingency_test",
            "data": counts,
            "statistic": ratio,
            "margins": fixed,
            "seed": key.seed,
        }
        job = _random_tables(counts, fixed, ratio, key.bits)
        tolerance = np.array([_tolerance(observed.item(), counts, ratio)])
        null = sampled_null(job, int(count), observed, tolerance, run, identity)
    elif fixed == tables.BOTH_MARGINS:
        null = _exact_null(counts, ratio, observed.item())
    else:
        raise ValueError(
            "An exact test needs margins='both'. Pass that, or a finite `n_resamples`."
        )
    return ResamplingTestResult("Contingency test", observed, null, Rule("greater"), "fused")
