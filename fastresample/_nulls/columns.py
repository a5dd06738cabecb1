"""A test of wide data, for some of its columns only."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._draws.design import Design
from .._engine.job import Job, side_by_side
from .._problem.problem import bind
from .._statistics.bound import Bound
from .._statistics.builtin import Builtin
from .._statistics.callables.plain import Calling
from .._statistics.callables.quiet import silence
from .._statistics.fused import plan_job
from .._statistics.plan import Plan
from .._support.typing import Array, Statistic
from .tested import Tested

# With fewer columns, sums take shortcuts that draw other rows, or add in another order.
FEWEST_COLUMNS = 64
_BLOCK_NUMBERS, _MOST_IN_BLOCK = 1 << 19, 1024
_REPLICATES_PER_PASS, _CHUNK_NUMBERS, _CHUNK_NANOSECONDS = 64, 1 << 23, 4e8


def _cut(arrays: tuple[Array, ...], slices: Array | slice) -> tuple[Array, ...]:
    """Take some slices of each array. Arrays that were one object stay so."""
    cut = {id(x): x[slices] for x in arrays}
    return tuple([cut[id(x)] for x in arrays])


def _blocks(slices: int, rows: int) -> list[slice]:
    count = max(1, slices // min(_MOST_IN_BLOCK, max(FEWEST_COLUMNS, _BLOCK_NUMBERS // rows)))
    return [slice(slices * i // count, slices * (i + 1) // count) for i in range(count)]


def _pick(job: Job, slices: Array, columns: Array, count: int) -> Job:
    """From the job of some of ``count`` slices, return that of these elements of the statistic."""
    if job.width == len(columns):
        return job
    places = columns // count * len(slices) + np.searchsorted(slices, columns % count)
    return job.then(lambda values: values.take(places, axis=1), len(columns))


def _joined(jobs: list[Job], own: int, compiled: bool = False) -> Job:
    """Put together the jobs of blocks of slices, which have ``own`` values each.

    Threads take whole ``compiled`` blocks, which call no code of the user's, so that the
    arithmetic on their sums is shared out too.
    """
    whole = side_by_side(jobs)
    if len(jobs) == 1:
        return whole
    edges = np.cumsum([0, *(job.width // own for job in jobs)])

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, own, edges[-1]))

        def fill(threads: int, i: int) -> None:
            values = jobs[i].compute(start, stop, threads)
            out[:, :, edges[i] : edges[i + 1]] = values.reshape(len(out), own, -1)

        if compiled and 1 < threads <= len(jobs) // 2:
            from concurrent.futures import ThreadPoolExecutor

            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(functools.partial(fill, 1), range(len(jobs))))
        else:
            for i in range(len(jobs)):
                fill(threads, i)
        return out.reshape(len(out), -1)

    grain = min(_REPLICATES_PER_PASS, _CHUNK_NUMBERS / whole.width, _CHUNK_NANOSECONDS / whole.cost)
    return whole._replace(compute=compute, grain=max(1, int(grain)))


@dataclass(frozen=True)
class FusedColumns:
    """Makes the job of some elements of a plan, in blocks whose working memory is small."""

    # A built-in that shifts each slice by an amount of its own is planned anew.
    statistic: Plan | Builtin
    design: Design
    # The values for each slice.
    own: int

    def narrowed(self, slices: Array | slice) -> tuple[Plan, Design]:
        """Return the plan and the design of some slices."""
        design = self.design._replace(sources=_cut(self.design.sources, slices))
        if isinstance(self.statistic, Builtin):
            return self.statistic._plan(design.sources), design
        return self.statistic, design

    def __call__(self, columns: Array) -> Job:
        """Return the job of these elements, which ascend."""
        count, rows = self.design.sources[0].shape
        slices, jobs = columns if self.own == 1 else np.unique(columns % count), []
        for block in _blocks(len(slices), rows):
            plan, design = self.narrowed(block if len(slices) == count else slices[block])
            jobs.append(plan_job(plan, self.own * len(design.sources[0]), design))
        return _pick(_joined(jobs, self.own, True), slices, columns, count)


def fused_columns(part: Tested) -> FusedColumns | None:
    """Return the maker of a wide plan's jobs, if the plan treats all slices alike."""
    bound, design = part.statistic, part.resampler
    plan, builtin, count = bound.plan, bound.builtin, len(bound.samples.arrays[0])
    if count < FEWEST_COLUMNS or plan is None or not isinstance(design, Design):
        return None
    design, own = design.without_other_rows(), bound.observed.size // count
    if builtin is not None and "shift" in builtin._recipe.invariances:
        return FusedColumns(builtin, design, own)
    with contextlib.suppress(ValueError, IndexError), np.errstate(all="ignore"):
        last = plan.direct(_cut(bound.samples.arrays, slice(-3, None)))
        if last.size == 3 * own:
            return FusedColumns(plan, design, own)
    return None


def _observed_of(bound: Bound, slices: Array | slice) -> Array:
    return bound.observed.reshape(-1, len(bound.samples.arrays[0]))[:, slices]


def blocks_of(part: Tested) -> Iterator[Tested]:
    """Yield the test of each block of slices, for its data and plan alone."""
    bound, maker = part.statistic, fused_columns(part)
    if maker is None:
        yield part
        return
    for block in _blocks(*maker.design.sources[0].shape):
        (plan, design), arrays = maker.narrowed(block), _cut(bound.samples.arrays, block)
        samples = bound.samples._replace(arrays=arrays, shape=(len(arrays[0]),))
        own = bound._replace(samples=samples, observed=_observed_of(bound, block), plan=plan)
        yield part._replace(statistic=own, resampler=design, precision=part.precision.cut(block))


class FunctionColumns:
    """Makes the job of some elements of a user's function, by binding it to fewer slices."""

    def __init__(self, function: Statistic, calling: Calling, bound: Bound, design: Design) -> None:
        self._fused, samples = bound.backend == "fused", bound.samples
        self.fewest = FEWEST_COLUMNS if self._fused else 1
        self._function, self._calling = function, calling._replace(trace=self._fused)
        self._samples = samples if samples.as_rows else samples.with_values(samples.arrays, "")
        self._observed, self._design = _observed_of(bound, slice(None)), design.without_other_rows()

    def _job(self, slices: Array | slice) -> Job:
        arrays, design = _cut(self._samples.arrays, slices), self._design
        samples = self._samples._replace(arrays=arrays, shape=(len(arrays[0]),))
        with silence():
            bound, wanted = bind(self._function, samples, self._calling), self._observed[:, slices]
        found = bound.observed.reshape(wanted.shape)
        if not np.allclose(found, wanted, 1e-9, 0, equal_nan=True):
            raise ValueError("The slices affect each other.")
        return bound.job(design._replace(sources=_cut(design.sources, slices)))

    def __call__(self, columns: Array) -> Job:
        """Return the job of these elements, which ascend."""
        count, rows = self._design.sources[0].shape
        slices = np.unique(columns % count)
        blocks = _blocks(len(slices), rows) if self._fused else [slice(None)]
        # A vectorised function may hold a constant for each slice, or compare slices.
        with contextlib.suppress(Exception):
            jobs = [self._job(own if len(slices) == count else slices[own]) for own in blocks]
            return _pick(_joined(jobs, len(self._observed)), slices, columns, count)
        whole = bind(self._function, self._samples, self._calling).job(self._design)
        return _pick(whole, np.arange(count), columns, count)


class PartColumns:
    """Makes the job of some elements, where each slice has a job of its own."""

    fewest = 1

    def __init__(self, jobs: list[Job]) -> None:
        self._jobs = jobs

    def __call__(self, columns: Array) -> Job:
        """Return the job of these elements, which ascend."""
        count = len(self._jobs)
        slices = np.unique(columns % count)
        job = _joined([self._jobs[j] for j in slices], self._jobs[0].width)
        return _pick(job, slices, columns, count)
