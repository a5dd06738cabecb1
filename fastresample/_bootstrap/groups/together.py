"""The ordinary bootstrap of many small groups of one size, in one launch."""

import functools

import numpy as np

from ..._draws.design import Design, Draw
from ..._draws.ordinary import ordinary_design, uniform_draw
from ..._draws.sums import as_strips
from ..._engine.job import Job
from ..._engine.launch import launch
from ..._input.samples import Samples
from ..._kernels.sums.drawn import sum_uniform_rows
from ..._kernels.sums.members import draw_of_member, sum_members
from ..._statistics.bound import Bound
from ..._statistics.terms.moments import SumTerm
from ..._support.typing import Array

# Larger groups gain more from the shortcuts of their own designs.
MOST_ROWS_TOGETHER = 511


def _sums(draw: Draw, tables: list[Array]) -> Job | None:
    strips = as_strips(tables, may_multiply=False)
    if len(strips.table) > 1:
        return None

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.zeros((stop - start, draw.groups, strips.columns))
        adding = (strips.adder.address, strips.table[0], strips.width, strips.offsets, out)
        launch(sum_members, start, stop, threads, sum_uniform_rows.address, draw.ints, *adding)
        return out

    return Job(compute, draw.groups * strips.columns, draw.cost)


def _stacked(model: Bound, samples: Samples, keys: Array) -> Job:
    """Lay the groups end to end, so that all their replicates are those of one design."""
    sources = tuple([x.reshape(1, -1) for x in samples.arrays])
    groups, sizes, width = samples.groups, samples.sizes, model.observed.size
    each = uniform_draw(0, sizes, sizes)

    def job_of(start: int, count: int) -> Job:
        ints = np.concatenate([(start, count), each.ints, keys])
        draw = Draw(draw_of_member, 0, ints, *each[3:])
        return model.job(Design(sources, groups, sizes, draw, functools.partial(_sums, draw)))

    def compute(start: int, stop: int, threads: int) -> Array:
        job, total = job_of(start, stop - start), len(keys) * (stop - start)
        if total <= (step := job.largest_chunk):
            values = job.compute(0, total, threads)
        else:
            spans = [(low, min(total, low + step)) for low in range(0, total, step)]
            values = np.concatenate([job.compute(*span, threads) for span in spans])
        return values.reshape(len(keys), -1, width).transpose(2, 0, 1).reshape(-1, stop - start).T

    cost = (
        job_of(0, 1).cost if model.plan is None else each.rows * (0.2 + 0.1 * len(model.plan.terms))
    )
    return Job(compute, width * len(keys), len(keys) * (5 + cost))


def _one_by_one(model: Bound, samples: Samples, keys: Array) -> Job:
    groups, sizes = samples.groups, samples.sizes
    jobs = [
        model.job(
            ordinary_design(tuple([x[j : j + 1] for x in samples.arrays]), groups, sizes, key)
        )
        for j, key in enumerate(keys.tolist())
    ]

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((jobs[0].width, len(jobs), stop - start))
        for j, job in enumerate(jobs):
            out[:, j] = job.compute(start, stop, threads_worth(job, stop - start, threads)).T
        return out.reshape(-1, stop - start).T

    footprint = max(job.footprint for job in jobs)
    return Job(compute, jobs[0].width * len(jobs), sum(job.cost for job in jobs), footprint)


def threads_worth(job: Job, count: int, threads: int) -> int:
    """Return the threads for one of many jobs, which may be too short to wake them for."""
    return threads if job.cost * count > 5e4 else 1


def job_of_members(model: Bound, samples: Samples, keys: Array) -> Job:
    """Return the job that draws each slice under its own key. ``model`` takes a single slice."""
    # A reducer of ranks or counts takes time for every row of its source, not just those drawn.
    by_sums = model.plan is None or all(type(term) is SumTerm for term in model.plan.terms)
    return (_stacked if by_sums else _one_by_one)(model, samples, keys)
