"""The result of a bootstrap."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._input.seeds import Key
from .._support.lazy import lazy
from .._support.printing import summary
from .._support.tables import Table, to_frame
from .._support.typing import (
    Array,
    Axes,
    Method,
    Value,
)
from .._support.undefined import count_undefined
from .._support.warnings import warn_degenerate
from . import plots
from .acceleration import Acceleration
from .limits import (
    WITH_CALIBRATED,
    ConfidenceInterval,
    IntervalOptions,
    interval_ends,
    read_interval_options,
    standard_deviations,
)


class Evidence(NamedTuple):
    """What a procedure hands over. Arrays have a row for each element of the statistic."""

    estimate: Array
    replicates: Array
    backend: str
    # A function that computes the acceleration, or the reason why there is none.
    acceleration: Callable[[], Acceleration] | Acceleration | str
    # The population's statistic, where that is not the estimate.
    centre: Array | None = None
    # For the studentized interval: the standard errors of the data, and of each replicate.
    standard_errors: tuple[Array, Array] | None = None
    names: Sequence[str] | None = None
    why_not_traced: str | None = None
    # The labels along the statistic's last axis. `names` are then those of one group's elements.
    groups: Array | None = None
    # What `Scheme._rescaling` gives, or a row of each of its factors for the elements.
    rescaling: tuple[float, float] | Array | None = None
    # For the calibrated interval: each replicate's standard error and level, and `n_inner`.
    inner: tuple[Array, Array, int] | None = None
    # How the scheme keeps the replicates from varying, if it does.
    why_constant: str | None = None
    # What the statistic cannot pass, and so neither should an extrapolated limit.
    bounds: tuple[float, float] | None = None


def as_rows(replicates: Array) -> Array:
    """Turn a job's ``(replicates, width)`` into a row for each element."""
    return np.ascontiguousarray(replicates.T)


def _not_held(method: str, what: str) -> ValueError:
    return ValueError(
        f"`method` {method!r} needs each replicate's {what}, which this result does not hold. "
        f"Resample with method={method!r}."
    )


class BootstrapResult:
    """The replicates of a statistic, and what follows from them.

    Values have the shape of the statistic. Replicates that are NaN are undefined: they stay in
    `bootstrap_distribution`, and every summary leaves them out. Infinite ones have their place in
    the order, and make the standard error infinite.

    Attributes
    ----------
    estimate : float or ndarray
        The statistic of the data.
    confidence_interval : ConfidenceInterval
        Its ends, ``low`` and ``high``.
    bootstrap_distribution : ndarray
        The replicates, on the last axis.
    method : str
        The kind of interval.
    confidence_level : float
        Its level.
    n_resamples : int
        The number of replicates.
    n_undefined : int
        The replicates that are undefined in any element.
    backend : str
        ``"fused"``, ``"numba"`` or ``"python"``: how the statistic was computed.
    why_not_traced : str or None
        Why a Python statistic did not run on the fused kernels.
    names : list of str or None
        A name for each element, where a DataFrame gave them. With `groups`, these are one group's.
    groups : ndarray or None
        The sorted labels of ``by``, over which the statistic's last axis runs.
    """

    _key: Key | None = None
    groups: Array | None = None

    def __init__(self, evidence: Evidence, options: IntervalOptions) -> None:
        self._evidence, self._options = evidence, options
        self._shape = evidence.estimate.shape
        self.estimate: Value = evidence.estimate[()]
        self.n_resamples: int = evidence.replicates.shape[1]
        self.bootstrap_distribution = evidence.replicates.reshape(*self._shape, self.n_resamples)
        self.method, self.confidence_level = options.method, options.level
        self.backend, self.why_not_traced = evidence.backend, evidence.why_not_traced
        self.names = None if evidence.names is None else list(evidence.names)
        self.groups, self.n_undefined = evidence.groups, 0
        self.confidence_interval, incomplete = self._interval(options)
        if incomplete:
            self._count_undefined()

    @property
    def _centre(self) -> Array:
        return self._evidence.estimate if self._evidence.centre is None else self._evidence.centre

    def _shaped(self, values: Sequence[float] | Array) -> Value:
        return np.array(values).reshape(self._shape) if self._shape else np.float64(values[0])

    def _factor(self, which: int) -> Array | float:
        """Return what takes each element's errors (0) or t ratios (1) to the data's size."""
        rescaling = self._evidence.rescaling
        return 1.0 if rescaling is None else np.reshape(rescaling[which], (-1, 1))

    @property
    def _rescaled(self) -> Array:
        """The replicates, with the errors that resamples as large as the data would have."""
        rows = self._evidence.replicates
        if self._evidence.rescaling is None:
            return rows
        centres = self._centre.reshape(-1, 1)
        with np.errstate(all="ignore"):
            return centres + self._factor(0) * (rows - centres)  # type: ignore[no-any-return]

    def _pivots(self, method: str) -> tuple[Array, Array]:
        """Return what an interval takes quantiles of, and the extra number for each element."""
        evidence = self._evidence
        if method == "BCa":
            return evidence.replicates, np.asarray(self._acceleration().values, float)
        if method != "studentized":
            return self._rescaled, np.zeros(len(evidence.replicates))
        if evidence.standard_errors is None:
            raise _not_held(method, "standard error")
        observed, resampled = evidence.standard_errors
        with np.errstate(all="ignore"):
            changes = (evidence.replicates - self._centre.reshape(-1, 1)) * self._factor(1)
            # Data without any spread have a point for an interval, as with the other methods.
            ratios = np.where(observed.reshape(-1, 1) == 0, 0 * changes, changes / resampled)
        return ratios, observed.ravel()

    def _acceleration(self) -> Acceleration:
        known = self._evidence.acceleration
        assert not isinstance(known, str)
        if callable(known):
            known = known()
            self._evidence = self._evidence._replace(acceleration=known)
        return known

    def _interval(self, options: IntervalOptions) -> tuple[ConfidenceInterval, bool]:
        pivots, extras = self._pivots(options.method)
        evidence, centres = self._evidence, self._centre.ravel()
        if options.method != "calibrated":
            ends, degenerate, incomplete = interval_ends(options, pivots, centres, extras)
        elif evidence.inner is None:
            raise _not_held(options.method, "own resamples")
        else:
            from .calibration import calibrated_ends

            found = calibrated_ends(options, pivots, centres, evidence.inner, evidence.bounds)
            ends, degenerate, incomplete = found
        if evidence.why_constant is not None:
            warn_degenerate(
                "The bootstrap distribution is degenerate because of the `scheme`, so the standard "
                f"error and the interval mean nothing: {evidence.why_constant}."
            )
        elif degenerate:
            warn_degenerate(
                "The bootstrap distribution is degenerate: its replicates are all equal, or all on "
                f"one side of the estimate. The {options.method} interval says little."
            )
        return ConfidenceInterval(self._shaped(ends[:, 0]), self._shaped(ends[:, 1])), incomplete

    def _count_undefined(self) -> None:
        undefined = np.isnan(self._pivots(self.method)[0])
        expected = np.isfinite(self._evidence.estimate).ravel() | ~undefined.all(axis=1)
        self.n_undefined = count_undefined(undefined, expected)

    def interval(
        self, method: Method | None = None, confidence_level: float | None = None
    ) -> ConfidenceInterval:
        """Return another interval from the same replicates.

        Parameters
        ----------
        method : str, optional
            As for `bootstrap`. ``"studentized"`` and ``"calibrated"`` need a result made with them.
        confidence_level : float, optional
            Both default to this result's own.

        Examples
        --------
        >>> import fastresample as fr
        >>> result = fr.bootstrap([1, 2, 6], "mean", rng=0)
        >>> float(result.interval("percentile", 0.99).high)
        6.0
        """
        reason = self._evidence.acceleration
        options = read_interval_options(
            self.method if method is None else method,
            self.confidence_level if confidence_level is None else confidence_level,
            self._options.alternative,
            reason if isinstance(reason, str) else None,
            methods=WITH_CALIBRATED,
        )
        return self._interval(options)[0]

    @lazy
    def standard_error(self) -> Value:
        """The standard deviation of the replicates, with ddof 1."""
        return self._shaped(standard_deviations(self._rescaled))

    @lazy
    def bias(self) -> Value:
        """The mean of the replicates minus the estimate."""
        rows = self._rescaled
        with np.errstate(all="ignore"):
            changes, defined = rows - self._centre.reshape(-1, 1), ~np.isnan(rows)
            changes[~defined] = 0.0
            return self._shaped(changes.sum(axis=1) / np.count_nonzero(defined, axis=1))

    @property
    def bias_corrected(self) -> Value:
        """The estimate minus the bias."""
        return self._centre[()] - self.bias

    @lazy
    def covariance(self) -> Value:
        """The covariance matrix of the flattened statistic, or a scalar statistic's variance."""
        if not self._shape:
            return self.standard_error**2
        rows = self._rescaled
        defined = ~np.isnan(rows)
        usable = np.flatnonzero(defined.any(axis=1))
        complete = rows[np.ix_(usable, defined[usable].all(axis=0))]
        covariance = np.full((len(rows), len(rows)), np.nan)
        if len(usable) and complete.shape[1] > 1:
            with np.errstate(all="ignore"):
                covariance[np.ix_(usable, usable)] = np.cov(complete)
            unbounded = usable[np.isinf(complete).any(axis=1)]
            covariance[unbounded, unbounded] = np.inf
        return covariance

    @property
    def monte_carlo_error(self) -> Value:
        """The standard error of the replicates' mean, and so of `bias`, from their finite number.

        For a bell-shaped distribution, `standard_error` varies from seed to seed by 0.7 times this,
        and the ends of a 95% percentile interval by 2.7 times.
        """
        defined = (~np.isnan(self.bootstrap_distribution)).sum(axis=-1)
        return self.standard_error / np.sqrt(np.maximum(defined, 1))

    @property
    def jackknife_groups(self) -> int | None:
        """The groups of rows that BCa's jackknife left out, or None if it took no groups."""
        known = self._evidence.acceleration
        return known.groups if isinstance(known, Acceleration) else None

    def plot(self, kind: str = "distribution", ax: Axes | None = None) -> Axes:
        """Plot the replicates, and return the matplotlib axes.

        Parameters
        ----------
        kind : {"distribution", "convergence", "ecdf"}
            A histogram with the interval; the standard error as replicates accumulate; or the
            empirical distribution function.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        """
        return plots.plot_bootstrap(self, kind, ax)

    def to_frame(self) -> Table:
        """Return a pandas table with a row for each element, indexed by any group and name.

        Examples
        --------
        >>> import fastresample as fr
        >>> result = fr.bootstrap([1, 2, 6, 10, 30], "mean", by=list("aaabb"), rng=0)
        >>> result.to_frame()["estimate"].to_dict()
        {'a': 3.0, 'b': 20.0}
        """
        values = {name: getattr(self, name) for name in ("estimate", "standard_error", "bias")}
        return to_frame(values | self.confidence_interval._asdict(), self.names, self.groups)

    def __repr__(self) -> str:
        title = (
            f"Bootstrap: {self.n_resamples:,} resamples, {100 * self.confidence_level:g}% "
            f"{self.method} interval, {self.backend} backend"
        )
        if self.n_undefined:
            title += f", {self.n_undefined:,} undefined"
        if self._evidence.rescaling is not None:
            title += "\n  (standard error, bias and interval rescaled to the size of the data)"
        if self.jackknife_groups:
            title += (
                f"\n  (acceleration from a grouped jackknife, {self.jackknife_groups:,} groups)"
            )
        values = {
            "estimate": self.estimate,
            **({} if self._evidence.centre is None else {"population's": self._centre}),
            "standard error": self.standard_error,
            "bias": self.bias,
        }
        return summary(title, values | self.confidence_interval._asdict(), self.names, self.groups)

    def __getstate__(self) -> dict[str, object]:
        if callable(self._evidence.acceleration):  # The statistic itself may not be picklable.
            try:
                self._acceleration()
            except ValueError:
                reason = "the statistic could not be jackknifed when this result was pickled"
                return vars(self) | {"_evidence": self._evidence._replace(acceleration=reason)}
        return vars(self)
