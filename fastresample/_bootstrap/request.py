"""The options of a bootstrap that decide what a replicate is."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._engine.run import Run
from .._input.options import read_integer
from .._input.samples import Samples
from .._input.seeds import Key
from .._problem.problem import Problem, read_problem
from .._schemes.bayesian import Bayesian
from .._schemes.grouped import Clustered, Stratified
from .._schemes.scheme import ORDINARY, Scheme
from .._schemes.subsample import Subsample
from .._statistics.callables.plain import Calling
from .._support.typing import Data, Function, NanPolicy, Statistic
from .._support.warnings import warn

# Values that a replicate has for each element: itself, its standard error, and its level.
LAYERS = {"studentized": 2, "calibrated": 3}
_INNER_RESAMPLES, _MOST_INNER_RESAMPLES = 400, 1 << 24
_GROW_WITH_SIZE = ("sum", "t", "welch_t", "f", "rank_sum")
_BOUNDS = {
    (-1.0, 1.0): "pearson spearman kendall mcc kappa autocorrelation",
    (0.0, 1.0): "ks roc_auc average_precision brier accuracy balanced_accuracy precision recall f1",
    (0.0, math.inf): "var std f log_loss mae mse rmse",
    (-math.inf, 1.0): "r2",
}


class Request(NamedTuple):
    """Checked options, but for the three that `read_problem` checks."""

    paired: bool
    axis: int
    nan_policy: NanPolicy
    scheme: Scheme
    key: Key
    calling: Calling
    method: str
    standard_error: Function | None
    n_inner: int | None
    run: Run

    @property
    def identity(self) -> dict[str, object]:
        """What a checkpoint records."""
        own: dict[str, object] = {
            "scheme": self.scheme,
            "seed": self.key.seed,
            "method": self.method == "studentized",
            "standard_error": self.standard_error,
        }
        return own if self.n_inner is None else own | {"n_inner": self.n_inner}

    def read(
        self, data: Data, statistic: Statistic, prepare: Callable[[Samples], Samples] | None
    ) -> Problem:
        """Check the data, and bind the statistic to what ``prepare`` makes of them."""
        return read_problem(
            data,
            statistic,
            self.calling,
            paired=self.paired,
            axis=self.axis,
            nan_policy=self.nan_policy,
            prepare=prepare,
            scheme=None if self.scheme is ORDINARY else self.scheme,
        )

    @property
    def is_late(self) -> bool:
        """Whether BCa's jackknife may be asked for after the call."""
        return self.method != "BCa" and self.scheme._no_jackknife is None


def read_method_options(
    method: str, scheme: Scheme, standard_error: object, n_inner: object
) -> int | None:
    """Check the options that go with one method only, and return the inner resamples."""
    if standard_error is not None and method != "studentized":
        raise ValueError(
            "`standard_error` serves only method='studentized'. Pass that, or drop it."
        )
    if method == "studentized" and isinstance(scheme, Bayesian):
        raise ValueError(
            "`method` 'studentized' is not valid with the Bayesian scheme, because its replicates "
            "are a posterior. Use 'percentile', which is the credible interval."
        )
    if method != "calibrated":
        if n_inner is not None:
            raise ValueError("`n_inner` serves only method='calibrated'. Pass that, or drop it.")
        return None
    if not (scheme is ORDINARY or isinstance(scheme, Stratified | Clustered)):
        raise ValueError(
            f"`method` 'calibrated' is not valid with the {type(scheme).__name__} `scheme`, "
            "because it needs independent rows, strata or clusters. Use another method."
        )
    count = _INNER_RESAMPLES if n_inner is None else read_integer("n_inner", n_inner, 2)
    if count > _MOST_INNER_RESAMPLES:
        raise ValueError(f"`n_inner` may be at most {_MOST_INNER_RESAMPLES:,}.")
    return count


def bounds_of(problem: Problem) -> tuple[float, float] | None:
    """Return the values that a statistic cannot pass, where they are known."""
    name = getattr(problem.parts[0].builtin, "name", None)
    return next((bounds for bounds, names in _BOUNDS.items() if name in names.split()), None)


def announce(problem: Problem, request: Request, count: int, groups: int = 1) -> None:
    """Warn of what the user may not expect of ``count`` replicates."""
    if request.n_inner and count and problem.backend == "python":
        each = "" if groups == 1 else f", in each of {groups:,} groups"
        warn(
            f"method='calibrated' calls the Python statistic on "
            f"{count * (request.n_inner + 1) * groups:,} resamples: {count:,} outer ones, with "
            f"{request.n_inner:,} inner ones each{each}. For fewer calls, lower `n_resamples` or "
            "`n_inner`. `Run(processes=-1)` shares them out.",
            UserWarning,
        )
    builtin = problem.parts[0].builtin
    if isinstance(request.scheme, Subsample) and builtin and builtin.name in _GROW_WITH_SIZE:
        warn(
            f"{builtin!r} grows with the sample, so that of a Subsample is not on the scale of the "
            "estimate. Use a statistic that does not, such as a mean or a difference of means."
        )
