"""The tolerance for each kind of statistic, found only if some null value needs it."""

import contextlib
from collections.abc import Sequence

import numpy as np

from ..._kernels.nulls.rounding import may_nearly_tie
from ..._problem.problem import Problem
from ..._statistics.terms.moments import SumTerm
from ..._support.lazy import lazy
from ..._support.typing import Array
from ..columns import blocks_of
from ..tested import Tested
from .precision import value_error

_NONE = np.zeros(1)
# A smooth statistic may round far worse at a tying arrangement that is many swaps away. Its error
# at the data bounds the allowance for that.
_MORE_SWAPS, _MOST_HIDDEN = 32, 1e3


def _tolerance(tested: Tested) -> Array:
    from .probes import inexact_samples, response_to_errors, share_of_a_swap
    from .sums import error_of_sums

    statistic = tested.statistic
    samples, plan, builtin = statistic.samples, statistic.plan, statistic.builtin
    observed, n = statistic.observed.ravel(), sum(x.shape[1] for x in samples.arrays)
    if builtin is not None and "order" in builtin._recipe.invariances:
        return value_error(n, np.maximum(np.abs(observed), 1.0))
    found = value_error(0, observed)
    # A user's function may refuse values that are not the data's own.
    refusals = contextlib.suppress(*([Exception] if builtin is None else []))
    if plan is not None:
        sources = getattr(tested.resampler, "sources", samples.arrays)
        with refusals:
            found += error_of_sums(plan, samples.arrays, sources, tested.precision)
            if not samples.as_rows and all(isinstance(term, SumTerm) for term in plan.terms):
                return found
    found += value_error(n, observed)
    if builtin is not None:
        return found + response_to_errors(tested, range(len(samples.arrays)))
    response, nudged = np.zeros(len(observed)), []
    if inexact := inexact_samples(samples):
        with refusals:
            response, nudged = response_to_errors(tested, inexact), inexact
    found += response
    with refusals:
        hidden = share_of_a_swap(tested, nudged, found)
        smooth = (response > 0) & (len(nudged) == len(samples.arrays))
        found += np.where(smooth, np.minimum(_MORE_SWAPS * hidden, _MOST_HIDDEN * found), hidden)
    return found


class Ties:
    """The tolerances of a problem's statistic."""

    def __init__(self, problem: Problem, parts: Sequence[Tested]) -> None:
        self._problem, self._parts = problem, parts

    @lazy
    def tolerance(self) -> Array:
        """One for each element."""
        found = []
        with np.errstate(all="ignore"):
            for part in self._parts:
                blocks = [
                    _tolerance(block).reshape(-1, len(block.statistic.samples.arrays[0]))
                    for block in blocks_of(part)
                ]
                found.append(np.hstack(blocks).reshape(part.statistic.observed.shape))
        return np.nan_to_num(self._problem.combine(found).ravel(), posinf=0.0)

    def needed_for(self, values: Array) -> Array:
        """Return tolerances that serve for these null values: zero, if none of them comes close."""
        part = self._parts[0]
        samples, precision = part.statistic.samples, part.precision
        if values.shape[1] == 1 == len(samples.arrays[0]) and not samples.as_rows:
            x, *rest = samples.arrays
            y = x if not rest else rest[0] if len(rest) == 1 else np.concatenate(rest, axis=1)
            lost = precision.lost if precision.terms else 0.0
            observed = part.statistic.observed.item()
            if not may_nearly_tie(values, observed, x, y, precision.unit, lost):
                return _NONE
        return self.tolerance
