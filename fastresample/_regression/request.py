"""What both bootstraps share: their options, and the way from a job to a result."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from .._draws.design import Design, Resampler
from .._draws.weighting import Weighting
from .._engine.execute import execute, share, side_run
from .._engine.job import Job
from .._engine.run import Run, read_run
from .._input.options import read_choice, read_integer
from .._input.seeds import Key, read_key
from .._intervals.acceleration import Acceleration, require_unchanged, statistic_acceleration
from .._intervals.limits import IntervalOptions, read_interval_options
from .._intervals.result import Evidence, as_rows
from .._schemes.scheme import ORDINARY, Deletions, Scheme, read_scheme
from .._statistics.bound import Bound
from .._support.typing import Alternative, Array, Method, Seed
from .._support.undefined import blank
from .._support.warnings import warn
from .data import Data

# For each way to resample, the schemes that it takes besides None, and those in words.
Choices: TypeAlias = Mapping[str, tuple[tuple[type[Scheme], ...], str]]
NO_SCHEMES = (), "None, since it takes the errors to be independent"
# A replicate's standard error that is a smaller share of the data's is a rounded zero.
_ROUNDED_ZERO = 1e-11


class Refits(NamedTuple):
    """An estimate, and the work that bootstraps it."""

    estimate: Array
    # Its replicates are flattened estimates, followed by their standard errors if those are known.
    job: Job
    # From the jackknife's design to its job, which is `quick` if no replicate visits every row.
    jackknife: Callable[[Design], Job]
    quick: bool = False
    backend: str = "fused"
    standard_errors: Array | None = None
    # The user's function of the coefficients, where the estimate is its value.
    statistic: Bound | None = None


class Request(NamedTuple):
    """Checked options."""

    resample: str
    scheme: Scheme
    n_resamples: int
    options: IntervalOptions
    key: Key
    run: Run

    @property
    def studentized(self) -> bool:
        """Whether each replicate needs its standard errors."""
        return self.options.method == "studentized"

    def deletions(self, data: Data) -> Deletions:
        """Return the rows or the clusters that vary independently."""
        return self.scheme._deletions(data.samples(data.y))[0]

    def pairs_resampler(self, data: Data, residuals: Callable[[], Array]) -> Design | Weighting:
        """Return what draws or weighs rows, in blocks as long as the residuals call for."""
        series = residuals() if getattr(self.scheme, "length", 1) is None else data.y
        resampler = self.scheme._resampler(data.samples(series), self.key)
        assert isinstance(resampler, Design | Weighting)
        return resampler.without_other_rows()

    def pairs_design(self, data: Data, residuals: Callable[[], Array]) -> Design:
        """Return `pairs_resampler`, for a scheme that draws rows."""
        design = self.pairs_resampler(data, residuals)
        assert isinstance(design, Design)
        return design

    def check_scheme(self, data: Data) -> None:
        """Raise if the scheme's labels or length do not suit the rows."""
        if self.scheme._serial and getattr(self.scheme, "length", None):
            self.pairs_design(data, lambda: data.y)
        self.deletions(data)

    def undefined(self, shape: tuple[int, ...], backend: str, cause: str) -> Evidence:
        """Warn that there is no estimate, and return evidence that is NaN throughout."""
        warn(f"The estimate is undefined on the data, so its results are NaN: {cause}.")
        estimate = np.full(shape, np.nan)
        rows = np.full((estimate.size, len(share(range(self.n_resamples), self.run))), np.nan)
        acceleration = self.scheme._no_jackknife or Acceleration([0.0] * estimate.size)
        errors = (estimate, rows) if self.studentized else None
        return Evidence(estimate, rows, backend, acceleration, None, errors)

    def _acceleration(self, refits: Refits, data: Data) -> Acceleration:
        if refits.statistic is not None and self.options.method != "BCa":
            require_unchanged(refits.statistic)

        def job(design: Resampler) -> Job:
            assert isinstance(design, Design)
            return refits.jackknife(design)

        bound = Bound(data.samples(data.y), refits.estimate, refits.backend, job)
        bound = bound._replace(quick_without_row=refits.quick, quick_without_cluster=refits.quick)
        return statistic_acceleration(bound, [self.deletions(data)], side_run(self.run))

    def evidence(self, refits: Refits, data: Data, identity: Mapping[str, object]) -> Evidence:
        """Compute the replicates. ``identity`` holds the procedure and its own options."""
        estimate, job, _, _, backend, errors, _ = refits
        defined = np.isfinite(estimate)
        cause = "it divides by zero, overflows or leaves a function's domain"
        if not defined.any():
            return self.undefined(estimate.shape, backend, cause)
        shared = {
            "data": (data.X, data.y),
            "seed": self.key.seed,
            "resample": self.resample,
            "scheme": self.scheme,
            "method": self.studentized,
            "observed": estimate,
            "backend": backend,
        }
        replicates = execute(job, range(self.n_resamples), self.run, {**shared, **identity})
        if not defined.all():
            warn(f"Part of the estimate is undefined on the data, so its results are NaN: {cause}.")
            blank(replicates[:, : estimate.size], defined)
        rows, samples = as_rows(replicates), data.samples(data.y)
        if errors is not None:
            # A resample that is fitted perfectly has no t ratio.
            resampled = rows[estimate.size :]
            resampled[resampled < _ROUNDED_ZERO * errors[:, None]] = np.nan
        return Evidence(
            estimate,
            rows[: estimate.size],
            backend,
            self.scheme._no_jackknife or (lambda: self._acceleration(refits, data)),
            standard_errors=None if errors is None else (errors, rows[estimate.size :]),
            rescaling=self.scheme._rescaling(samples),
            why_constant=self.scheme._why_constant(samples),
        )


def _check_combination(resample: str, scheme: Scheme, choices: Choices) -> None:
    kinds, words = choices[resample]
    blocks = scheme._serial and scheme._picks_rows
    if scheme is ORDINARY or isinstance(scheme, kinds) or (blocks and resample == "pairs"):
        return
    raise ValueError(
        f"`scheme` {type(scheme).__name__} does not combine with resample={resample!r}, which "
        f"takes {words}. Change one of them."
    )


def read_request(
    resample: str,
    choices: Choices,
    scheme: Scheme | None,
    n_resamples: int,
    interval: tuple[Method | None, float, Alternative],
    rng: Seed,
    run: Run | None,
) -> Request:
    """Check the shared options. ``interval`` is the method, the level and the alternative."""
    resample, scheme = read_choice("resample", resample, choices), read_scheme(scheme)
    _check_combination(resample, scheme, choices)
    options = read_interval_options(*interval, scheme._no_jackknife, scheme._default_method)
    count, run = read_integer("n_resamples", n_resamples), read_run(run)
    return Request(resample, scheme, count, options, read_key(rng), run)


def refuse_studentized(reason: str) -> ValueError:
    """Return the error for replicates that have no standard errors."""
    return ValueError(
        f"`method` 'studentized' needs a standard error from each resample, and {reason}. Use "
        "another method, such as 'percentile'."
    )
