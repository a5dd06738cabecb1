"""Runs a user's ``njit`` statistic inside the parallel kernel."""

import functools
import time

import numpy as np
from numba.core.registry import CPUDispatcher

from ..._draws.batches import batches_of
from ..._draws.design import BATCH_NUMBERS, Design, Resampler, batch_design
from ..._draws.weighting import Weighting, cannot_weigh
from ..._engine.job import Job
from ..._input.samples import Samples
from ..._support.typing import Array
from ..bound import Bound, batched_job
from ..terms.reducing import plain_operands, reducer_job
from .failures import naming_failures
from .returned import read_observed


def is_compiled(function: object, arity: int) -> bool:
    """Tell whether kernels can call a function with just the samples."""
    if not isinstance(function, CPUDispatcher) or function.targetoptions.get("forceobj"):
        return False
    code, defaults = function.py_func.__code__, function.py_func.__defaults__ or ()
    return "axis" not in code.co_varnames[arity : code.co_argcount - len(defaults)]


def _reducer_address(function: CPUDispatcher, arity: int) -> int:
    from numba.core.compiler_lock import global_compiler_lock

    from ..._kernels.reducers.user import compile_reducer

    with global_compiler_lock:
        # Kept on the function, so that the machine code lives exactly as long as it does.
        reducers = vars(function).setdefault("_fastresample_reducers", {})
        if arity not in reducers:
            reducers[arity] = compile_reducer(function, arity)
    return reducers[arity][1]  # type: ignore[no-any-return]


def _design_job(function: CPUDispatcher, width: int, cost: float, design: Design) -> Job:
    address = functools.partial(_reducer_address, function, len(design.sources))
    job = reducer_job(address, design, design.groups, plain_operands(design.sources), width)
    # Parallel loops cannot nest under every threading layer.
    most_threads = 1 if function.targetoptions.get("parallel") else 1 << 30

    def compute(start: int, stop: int, threads: int) -> Array:
        out = job.compute(start, stop, min(threads, most_threads))
        return out.swapaxes(1, 2).reshape(stop - start, -1)

    return Job(compute, job.width, job.cost + cost * len(design.sources[0]))


def bind_compiled(function: CPUDispatcher, samples: Samples) -> Bound:
    """Evaluate a compiled statistic on each slice of its samples."""
    slices = [[x[j].copy() for x in samples.arrays] for j in range(len(samples.arrays[0]))]
    compiled = len(function.overloads)
    began = time.perf_counter()
    values = [read_observed(function(*own)).values for own in slices]
    if len(function.overloads) > compiled:  # That was mostly compiling.
        began, slices = time.perf_counter(), slices[:1]
        function(*[x[0].copy() for x in samples.arrays])
    cost = 1e9 * (time.perf_counter() - began) / len(slices)
    observed = np.stack(values, axis=-1).reshape((*values[0].shape, *samples.shape))
    design_job = functools.partial(_design_job, function, values[0].size, cost)

    def job(resampler: Resampler) -> Job:
        if isinstance(resampler, Weighting):
            raise cannot_weigh("An njit `statistic`")
        if isinstance(resampler, Design):
            return naming_failures(design_job(resampler), resampler)

        def evaluate(batch: list[Array], threads: int) -> Array:
            return design_job(batch_design(batch)).compute(0, len(batch[0]), threads)

        batches = batches_of(resampler, BATCH_NUMBERS)
        simulated = batched_job(batches, evaluate, observed.size, cost * len(values))
        return naming_failures(simulated, resampler)

    return Bound(samples, observed, "numba", job)
