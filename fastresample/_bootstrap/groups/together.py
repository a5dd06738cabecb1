"""The ordinary bootstrap of many small groups of one size, in one launch."""

import functools
import math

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
from .quantiles import quantiles_job

# Larger groups gain more from the shortcuts of their own designs.
MOST_ROWS_TOGETHER = 511
_ROWS_LIKE_A_LAUNCH = 1000


def _sums(draw: Draw, tables: list[Array]) -> Job | None:
    strips = as_strips(tables)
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

    if model.plan is None:
        cost = job_of(0, 1).cost
    else:
        cost = each.rows * sum([0.3 if type(term) is SumTerm else 4 for term in model.plan.terms])
    return Job(compute, width * len(keys), len(keys) * (5 + cost))


def _few_at_a_time(model: Bound, samples: Samples, keys: Array, step: int) -> Job:
    jobs = []
    for low in range(0, len(keys), step):
        own = samples._replace(arrays=tuple([x[low : low + step] for x in samples.arrays]))
        if step > 1:
            jobs.append(_stacked(model, own, keys[low : low + step]))
        else:
            jobs.append(
                model.job(ordinary_design(own.arrays, own.groups, own.sizes, int(keys[low])))
            )
    width = model.observed.size

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((width, len(keys), stop - start))
        for i, job in enumerate(jobs):
            values = job.compute(start, stop, threads_worth(job, stop - start, threads))
            out[:, i * step : (i + 1) * step] = values.T.reshape(width, -1, stop - start)
        return out.reshape(-1, stop - start).T

    footprint = max(job.footprint for job in jobs)
    return Job(compute, width * len(keys), sum(job.cost for job in jobs), footprint)


def threads_worth(job: Job, count: int, threads: int) -> int:
    """Return the threads for one of many jobs, which may be too short to wake them for."""
    return threads if job.cost * count > 5e4 else 1


def job_of_members(model: Bound, samples: Samples, keys: Array) -> Job:
    """Return the job that draws each slice under its own key. ``model`` takes a single slice."""
    if model.plan is None or all(type(term) is SumTerm for term in model.plan.terms):
        return _stacked(model, samples, keys)
    if job := quantiles_job(model.plan, model.observed.size, samples, keys):
        return job
    # Ranks and counts take time for every row of their source, and a launch takes time too.
    step = round(math.sqrt(_ROWS_LIKE_A_LAUNCH / sum(samples.sizes)))
    return _few_at_a_time(model, samples, keys, max(1, step))
