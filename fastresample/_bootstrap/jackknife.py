"""The jackknife procedure and its result."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from .._engine.execute import execute, local_run, share
from .._engine.job import Job, one_after_another
from .._engine.run import Run, read_run
from .._input.labels import read_labels
from .._input.options import read_level
from .._intervals import plots
from .._intervals.acceleration import leave_out_job
from .._intervals.limits import ConfidenceInterval
from .._intervals.result import as_rows
from .._problem.problem import Problem, read_calling, read_problem
from .._schemes.grouped import cluster_deletions
from .._schemes.scheme import ORDINARY, Deletions
from .._statistics.bound import Bound
from .._support.printing import summary
from .._support.tables import Table, to_frame
from .._support.typing import (
    Array,
    Axes,
    Data,
    LabelsLike,
    NanPolicy,
    Statistic,
    Value,
)
from .._support.undefined import blank, count_undefined
from .._support.warnings import warn
from .leaving_out import aligned, given_places, near_zero, offsets

_EPSILON = math.ulp(1.0)


class JackknifeResult:
    """The statistic without each observation or cluster, and what follows from that.

    Attributes
    ----------
    estimate : float or ndarray
        The statistic of the data.
    replicates : ndarray
        The statistic without each unit, on the last axis: samples in order, and clusters in the
        order of their labels. It is NaN where `nan_policy` omits a unit from one slice only.
    pseudovalues : ndarray
        ``n * estimate - (n - 1) * replicates``, where n counts the units of the same sample.
    bias, bias_corrected, standard_error : float or ndarray
        Quenouille's and Tukey's estimates, added up over samples that are not paired.
    n_undefined : int
        The replicates that are NaN in any element. Summaries leave them out.
    backend : str
        ``"fused"``, ``"numba"`` or ``"python"``: how the statistic was computed.
    why_not_traced : str or None
        Why a Python statistic did not run on the fused kernels.
    names : list of str or None
        A name for each element, where a DataFrame gave them.
    """

    def __init__(
        self, problem: Problem, rows: Array, changes: Array, samples: Sequence[tuple[slice, Array]]
    ) -> None:
        """``samples`` has each sample's part of the rows, and its units for each element."""
        estimate = problem.observed
        centre, shape = estimate.reshape(-1, 1), estimate.shape
        pseudovalues, undefined = np.empty_like(rows), np.isnan(rows)
        bias = variance = freedom = np.zeros_like(centre)
        with np.errstate(all="ignore"):
            known = np.where(undefined, 0.0, changes)
            # In units of the largest change, whose square cannot overflow.
            scale = np.maximum(np.abs(known).max(axis=1, keepdims=True), 1e-300)
            for part, units in samples:
                defined = ~undefined[:, part]
                count = defined.sum(axis=1, keepdims=True)
                mean = known[:, part].sum(axis=1, keepdims=True) / count
                squares = np.where(defined, (known[:, part] - mean) / scale, 0.0) ** 2
                bias = bias + (units - 1) * mean
                variance = variance + (units - 1) * squares.sum(axis=1, keepdims=True) / count
                freedom = freedom + units - 1
                pseudovalues[:, part] = centre - (units - 1) * changes[:, part]
            # The estimate's own rounding, times n, would pass for a bias.
            rounding = 4 * _EPSILON * np.abs(centre - offsets(problem).reshape(-1, 1)) * freedom
            bias = np.where(np.abs(bias) <= rounding, 0.0, bias)
            error = np.where(np.isinf(scale), np.inf, scale * np.sqrt(variance))
        self.estimate: Value = estimate[()]
        self.replicates = rows.reshape(*shape, -1)
        self.pseudovalues = pseudovalues.reshape(*shape, -1)
        self.bias: Value = bias.reshape(shape)[()]
        self.bias_corrected: Value = self.estimate - self.bias
        self.standard_error: Value = error.reshape(shape)[()]
        self.n_undefined = 0
        self.backend, self.names = problem.backend, problem.names
        self.why_not_traced = problem.why_not_traced
        self._freedom = freedom.reshape(shape)

    def interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return Tukey's interval: Student's t about the bias-corrected estimate.

        Parameters
        ----------
        confidence_level : float
            The level of the interval.

        Examples
        --------
        >>> import fastresample as fr
        >>> round(float(fr.jackknife([1, 2, 6], "mean").interval().high), 2)
        9.57
        """
        from scipy.special import stdtrit

        level = read_level("confidence_level", confidence_level)
        margin = stdtrit(self._freedom, (1 + level) / 2) * self.standard_error
        return ConfidenceInterval(self.bias_corrected - margin, self.bias_corrected + margin)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the statistic without each unit, on ``ax`` or a new figure, and return the axes."""
        return plots.plot_jackknife(self.replicates, self.estimate, self.names, ax)

    def to_frame(self) -> Table:
        """Return a pandas table with a row for each element, and Tukey's 95% interval.

        Examples
        --------
        >>> import fastresample as fr
        >>> list(fr.jackknife([1, 2, 6], "mean").to_frame())
        ['estimate', 'standard_error', 'bias', 'bias_corrected', 'low', 'high']
        """
        names = "estimate", "standard_error", "bias", "bias_corrected"
        values = {name: getattr(self, name) for name in names}
        return to_frame(values | self.interval()._asdict(), self.names)

    def __repr__(self) -> str:
        title = f"Jackknife: {self.replicates.shape[-1]:,} replicates, {self.backend} backend"
        values = {
            "estimate": self.estimate,
            "standard error": self.standard_error,
            "bias": self.bias,
            "bias corrected": self.bias_corrected,
        }
        return summary(title, values, self.names)


def jackknife(
    data: Data,
    statistic: Statistic,
    *,
    paired: bool = False,
    clusters: LabelsLike | None = None,
    axis: int = 0,
    vectorized: bool | None = None,
    nan_policy: NanPolicy = "propagate",
    run: Run | None = None,
) -> JackknifeResult:
    """Estimate a statistic's bias and standard error by leaving out each observation in turn.

    Built-in statistics take O(n) or O(n log n) time in all. The standard error is inconsistent
    for quantiles: use `bootstrap` for those.

    Parameters
    ----------
    data, statistic, paired, axis, vectorized, nan_policy, run
        As for `bootstrap`.
    clusters : sequence, optional
        A label for each observation, samples in order. Whole clusters are then left out.

    Returns
    -------
    JackknifeResult

    Examples
    --------
    >>> import fastresample as fr
    >>> round(float(fr.jackknife(fr.datasets.ozone(), "mean").standard_error ** 2), 6)
    9.381039
    """
    run, calling = read_run(run), read_calling(vectorized, None)
    codes = None if clusters is None else read_labels("clusters", clusters, gaps=True).codes
    problem = read_problem(
        data, statistic, calling, paired=paired, axis=axis, nan_policy=nan_policy
    )
    deletions = [
        ORDINARY._deletions(part.samples)
        if codes is None
        else cluster_deletions("clusters", codes, part.samples)
        for part in problem.parts
    ]
    counts = np.array([[own.count for own in part] for part in deletions])
    longest = counts.max(axis=0).tolist()

    def part_job(statistic: Bound, own: list[Deletions]) -> Job:
        jobs = [leave_out_job(statistic, each).padded(each.count) for each in own]
        return one_after_another(jobs, longest)

    def job_of(parts: Iterable[Bound]) -> Job:
        return problem.combine_jobs(list(map(part_job, parts, deletions)))

    job = job_of(problem.parts)
    wanted, defined = range(sum(longest)), np.isfinite(problem.observed).ravel()
    replicates = execute(job, wanted, run, problem.identity("jackknife", clusters=codes))
    if not defined.all():
        warn(problem.why_undefined())
    rows, span = as_rows(blank(replicates, defined)), share(wanted, run)
    undefined, samples = np.isnan(rows), []
    edges = np.cumsum([0, *longest]) - span.start
    for (start, stop), own in zip(itertools.pairwise(edges), counts.T, strict=True):
        units = np.tile(own, len(rows) // len(own))[:, None]
        part = slice(max(0, start), max(0, min(stop, len(span))))
        undefined[:, part] &= np.arange(part.start, part.stop) - start < units
        if part.start < part.stop:
            samples.append((part, units))
    with np.errstate(all="ignore"):
        changes = rows - problem.observed.reshape(-1, 1)
        if offsets(problem).any():  # Replicates so far from zero have lost their last digits.
            near = problem._replace(parts=list(map(near_zero, problem.parts)))
            changes = execute(job_of(near.parts), span, local_run(run), {}).T
            changes = np.where(np.isnan(rows), np.nan, changes - near.observed.reshape(-1, 1))
    result = JackknifeResult(problem, rows, changes, samples)
    if len(span) < len(wanted):  # These need every unit.
        result.bias = result.bias_corrected = result.standard_error = result.bias * np.nan
    elif len(problem.parts) > 1:
        places = given_places([part.samples for part in problem.parts], codes)
        result.replicates = aligned(result.replicates, places, longest)
        result.pseudovalues = aligned(result.pseudovalues, places, longest)
    result.n_undefined = count_undefined(undefined, defined)
    return result
