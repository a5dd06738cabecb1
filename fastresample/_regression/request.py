"""What both procedures share: their options, and the way from a job to a result."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._draws.design import Design
from .._engine.execute import execute, local_run, share
from .._engine.job import Job
from .._engine.run import Run, read_run
from .._input.options import read_choice, read_integer
from .._input.seeds import Key, read_key
from .._intervals.acceleration import Acceleration
from .._intervals.limits import IntervalOptions, read_interval_options
from .._intervals.result import Evidence, as_rows
from .._schemes.grouped import Clustered, Stratified
from .._schemes.scheme import ORDINARY, Deletions, Scheme, read_scheme
from .._support.typing import Array
from .._support.undefined import blank
from .._support.warnings import warn
from .data import Data

_SCHEMES_TAKEN = {
    "pairs": "None, Clustered, Stratified or a block scheme",
    "residuals": "None, since it takes the errors to be independent and alike",
    "wild": "None or Clustered",
}


class Refits(NamedTuple):
    """An estimate, and the work that bootstraps it."""

    estimate: Array
    # Its replicates are flattened estimates, followed by their standard errors if those are known.
    job: Job
    acceleration: Callable[[Run], Acceleration]
    backend: str = "fused"
    standard_errors: Array | None = None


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

    def pairs_design(self, data: Data, residuals: Callable[[], Array]) -> Design:
        """Return the design that draws rows, in blocks as long as the residuals call for."""
        series = residuals() if getattr(self.scheme, "length", 1) is None else data.y
        design = self.scheme._resampler(data.samples(series), self.key)
        assert isinstance(design, Design)
        return design.without_other_rows()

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

    def evidence(self, refits: Refits, data: Data, identity: Mapping[str, object]) -> Evidence:
        """Compute the replicates. ``identity`` holds the procedure and its own options."""
        estimate, job, acceleration, backend, errors = refits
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
        rows = as_rows(replicates)
        return Evidence(
            estimate,
            rows[: estimate.size],
            backend,
            self.scheme._no_jackknife or functools.partial(acceleration, local_run(self.run)),
            standard_errors=None if errors is None else (errors, rows[estimate.size :]),
        )


def _check_combination(resample: str, scheme: Scheme) -> None:
    if scheme is ORDINARY or (isinstance(scheme, Clustered) and resample != "residuals"):
        return
    blocks = scheme._serial and scheme._picks_rows
    if resample == "pairs" and (blocks or isinstance(scheme, Stratified)):
        return
    raise ValueError(
        f"`scheme` {type(scheme).__name__} does not combine with resample={resample!r}, which "
        f"takes {_SCHEMES_TAKEN[resample]}. Change one of them."
    )


def read_request(
    resample: Any,
    choices: Sequence[str],
    scheme: Any,
    n_resamples: Any,
    interval: tuple[Any, Any, Any],
    rng: Any,
    run: Any,
) -> Request:
    """Check the shared options. ``interval`` is the method, the level and the alternative."""
    resample, scheme = read_choice("resample", resample, choices), read_scheme(scheme)
    _check_combination(resample, scheme)
    options = read_interval_options(*interval, scheme._no_jackknife)
    count, run = read_integer("n_resamples", n_resamples), read_run(run)
    return Request(resample, scheme, count, options, read_key(rng), run)


def refuse_studentized(reason: str) -> ValueError:
    """Return the error for replicates that have no standard errors."""
    return ValueError(
        f"`method` 'studentized' needs a standard error from each resample, and {reason}. Use "
        "another method, such as 'percentile'."
    )
