"""Plans of single samples' moments, computed in the kernel that simulates the samples."""

import numpy as np

from .._draws.design import Simulation
from .._draws.simulated import Independent, LawSampler
from .._engine.job import Job
from .._support.typing import Array, Value
from .plan import Plan
from .terms.moments import SumTerm


def moments_job(plan: Plan, width: int, simulation: Simulation) -> Job | None:
    """Return the job of a plan that needs only moments of compiled laws, or else None."""
    generate = simulation.generate
    if not isinstance(generate, Independent):
        return None
    wanted: list[tuple[SumTerm, int]] = []
    orders: dict[int, int] = {}
    for term in plan.terms:
        if type(term) is not SumTerm or len(set(term.columns)) > 1:
            return None
        column = plan.columns[term.columns[0]]
        if column.function is not None:
            return None
        sample = column.arguments[0]
        wanted.append((term, sample))
        orders[sample] = max(orders.get(sample, 1), len(term.columns))
    jobs = {}
    for sample, order in orders.items():
        sampler = generate.samplers[sample]
        if not isinstance(sampler, LawSampler):
            return None
        jobs[sample] = sampler.moments(order)

    def value(term: SumTerm, moments: Array, n: int) -> Value:
        if term.kind == "count":
            return np.float64(n)
        found = moments[..., len(term.columns) - 1]
        return found / n if term.kind == "mean" else found

    def compute(start: int, stop: int, threads: int) -> Array:
        moments = {sample: job.compute(start, stop, threads) for sample, job in jobs.items()}
        with np.errstate(all="ignore"):
            values = [value(term, moments[i], generate.sizes[i]) for term, i in wanted]
            out, doubtful = plan.rows(values)
            for b in () if doubtful is None else (start + np.flatnonzero(doubtful)).tolist():
                out[b - start] = plan.evaluate(generate(b, b + 1, 1))[0]
        return np.ascontiguousarray(out)

    cost, footprint = (
        sum(own) for own in zip(*[(j.cost, j.width) for j in jobs.values()], strict=True)
    )
    return Job(compute, width, cost + 2 * width, int(footprint))
