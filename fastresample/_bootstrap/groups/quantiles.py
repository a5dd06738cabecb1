"""Quantiles of many groups of one size, from their order statistics and in one launch."""

import numpy as np

from ..._engine.job import Job
from ..._engine.launch import launch
from ..._input.samples import Samples
from ..._kernels.sums.members import quantiles_of_members
from ..._kernels.sums.shortcuts import draw_quantiles
from ..._statistics.plan import Plan
from ..._statistics.terms.quantiles import _FEWEST_FOR_ORDER_STATISTICS, Quantiles
from ..._support.typing import Array


def quantiles_job(plan: Plan, width: int, samples: Samples, keys: Array) -> Job | None:
    """Return the job of a plan whose terms are each the quantiles of a sample of their own."""
    terms = [term for term in plan.terms if type(term) is Quantiles]
    if plan.side_exit or len(terms) < len(plan.terms):
        return None
    columns = [plan.columns[term.columns[0]] for term in terms]
    groups = [samples.groups[column.arguments[0]] for column in columns]
    if len(set(groups)) < len(groups) or min(samples.sizes) < _FEWEST_FOR_ORDER_STATISTICS:
        return None
    with np.errstate(all="ignore"):
        ordered = [np.sort(column.of(samples.arrays)).astype(float) for column in columns]
    if any(np.isnan(x[:, -1]).any() for x in ordered):
        return None

    def compute(start: int, stop: int, threads: int) -> Array:
        span, total, values = np.array([start, stop - start]), len(keys) * (stop - start), []
        for term, group, x in zip(terms, groups, ordered, strict=True):
            out = np.empty((total, len(term.probabilities)))
            drawing = span, keys, group, x, np.array(term.probabilities), out
            launch(quantiles_of_members, 0, total, threads, draw_quantiles.address, *drawing)
            values.append(out.T[:, :, None])
        with np.errstate(all="ignore"):
            return plan.rows(values)[0].T.reshape(-1, stop - start).T

    cost = 120 * sum(len(term.probabilities) for term in terms)
    return Job(compute, width * len(keys), cost * len(keys))
