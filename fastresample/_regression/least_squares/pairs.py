"""Least squares on resampled rows, and without each row or cluster in turn."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._draws.design import Design, Draw
from ..._draws.units import Units
from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.regression.algebra import solve_products
from ..._kernels.regression.products import sum_unit_products
from ..._models.jobs import evaluate, kernel_job
from ..._schemes.scheme import Deletions
from ..._support.typing import Array
from .projection import Projection, project_rows
from .sandwich import NO_WEIGHTS, Sandwich, edges_of, independent_units
from .sums import drawn_products, product_count, scaled_sums

# A table of every unit's products is quickest, but grows as p squared, so it is capped. The sizes
# are fixed, because replicates must not depend on the machine.
_TABLE_NUMBERS = 1 << 20
# Wider tables pay only where clusters or blocks add up few of their rows.
_WIDEST_FOR_ROWS = 80


class Resampling(NamedTuple):
    """Which rows the replicates take."""

    rows: Design
    units: Units
    # The same draw, as the numbers of the units.
    picking: Design


def _unit_products(projection: Projection, units: Units) -> Job:
    """Return the job that sums the products over each unit."""
    width = product_count(projection.table)
    cost = width * len(units.members) / len(units.sizes)
    arguments = (projection.table, units.members, edges_of(units))
    return kernel_job(sum_unit_products, (width,), cost, *arguments)


def _quickest_products(projection: Projection, resampling: Resampling, threads: int | None) -> Job:
    rows, units, picking = resampling
    width = product_count(projection.table)
    fits = width * len(units.sizes) <= max(_TABLE_NUMBERS, 2 * projection.table.size)
    if not fits or (width > _WIDEST_FOR_ROWS and rows.same_sums is None):
        return drawn_products(projection.table, rows.draw)
    table = evaluate(_unit_products(projection, units), len(units.sizes), threads)
    by_blocks = None if picking.same_sums is None else picking.same_sums([table])
    counts = np.arange(picking.draw.rows + 1.0)
    return by_blocks or scaled_sums(table, counts, picking.draw, by_count=True)


def _solutions(projection: Projection, sums: Array, width: int, threads: int) -> Array:
    out, sums = np.empty((len(sums), width)), np.ascontiguousarray(sums.reshape(len(sums), -1))
    launch(solve_products, 0, len(out), threads, sums, projection.problem.p, projection.limit, out)
    return out


def _solving(projection: Projection, products: Job, sandwich: Sandwich | None = None) -> Job:
    """Return the job of the estimates, which are NaN where the products cannot be trusted."""
    p, size = projection.effects.shape

    def compute(start: int, stop: int, threads: int) -> Array:
        sums = products.compute(start, stop, threads)
        solutions = _solutions(projection, sums, p + p * p * (sandwich is not None), threads)
        estimates = projection.estimates(solutions, threads)
        if sandwich is None:
            return estimates
        return np.hstack([estimates, sandwich.errors(start, solutions, threads)])

    cost = products.cost + 0.2 * p**3 + p * size
    if sandwich is None:
        return Job(compute, size, cost, products.width)
    return Job(compute, 2 * size, cost + sandwich.cost, products.width + p * p)


def _with_refits(
    quick: Job,
    projection: Projection,
    draw: Draw,
    sandwich_of: Callable[[Projection], Sandwich | None] = lambda _: None,
) -> Job:
    """Return the job that fits afresh each replicate that ``quick`` leaves as NaN.

    Such a resample is singular, or it misses rows of great leverage. Only its own basis can tell.
    """
    problem = projection.problem

    def compute(start: int, stop: int, threads: int) -> Array:
        out = quick.compute(start, stop, threads)
        for b in (start + np.flatnonzero(np.isnan(out[:, 0]))).tolist():
            rows = np.empty((1, draw.rows), np.int64)
            own = project_rows(problem, rows[0, : draw.store(b, b + 1, 1, rows).item()])
            if own is not None:
                job = _solving(own, drawn_products(own.table, draw), sandwich_of(own))
                out[b - start] = job.compute(b, b + 1, 1)
        return out

    return quick._replace(compute=compute)


def pairs_job(
    projection: Projection, resampling: Resampling, studentized: bool, threads: int | None
) -> Job:
    """Return the job of the estimates from resampled rows, and if asked their standard errors."""

    def sandwich_of(own: Projection) -> Sandwich | None:
        if not studentized:
            return None
        return Sandwich.of(own, resampling.units, resampling.picking.draw, NO_WEIGHTS)

    products = _quickest_products(projection, resampling, threads)
    quick = _solving(projection, products, sandwich_of(projection))
    return _with_refits(quick, projection, resampling.rows.draw, sandwich_of)


def jackknife_job(projection: Projection, draw: Draw, deletions: Deletions) -> Job:
    """Return the job whose replicate b is the estimate without unit b, in closed form."""
    p = projection.problem.p
    if deletions.units is None:
        basis, pull = projection.basis, (-projection.residuals / projection.slack)[:, None]
        quick = projection.job(Job(lambda low, high, _: basis[low:high] * pull[low:high], p, p))
    else:
        # Over all rows, the basis is orthonormal and the residuals are orthogonal to it.
        whole = np.eye(p, p + 1)[np.triu_indices(p, m=p + 1)]
        own = _unit_products(projection, independent_units(deletions))
        quick = _solving(projection, own.then(lambda sums: whole - sums, own.width))
    return _with_refits(quick, projection, draw)
