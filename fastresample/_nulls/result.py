"""The result of a test."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._engine.threads import thread_count
from .._input.options import read_level
from .._intervals.limits import ConfidenceInterval
from .._kernels.nulls.tails import DEFINED
from .._support.lazy import lazy
from .._support.plotting import axes_or_new, histogram
from .._support.printing import summary
from .._support.tables import Table, to_frame
from .._support.typing import Array, Axes, Value
from .replay import Replay
from .tails import Rule, StepDown, from_share, one_pvalue, pvalues, tail_count

_NUMBERS_AT_ONCE = 1 << 23


class Null(NamedTuple):
    """A null distribution, with a column for each element of the statistic."""

    # No rows, if there is a `replay`.
    values: Array
    tolerance: Array
    # From `tails.tally`. They may cover more arrangements than `values` holds.
    counts: Array
    # The number of resamples or arrangements, and whether they are all that there are.
    size: int
    exact: bool | Array
    undefined: int = 0
    # The probability of each value, where they are distinct values and not arrangements.
    weights: Array | None = None
    replay: Replay | None = None
    # From `tails.StepDown`, where the values were not kept.
    step_down: Array | None = None
    # Under `stop_after`: whether each column stopped, and the replicates that it counted.
    stopped: Array | None = None
    used: Array | None = None
    # Whether the columns of a row come from one resample.
    joint: bool = True
    # The `Run`'s, for later scans.
    threads: int | None = None

    @property
    def own(self) -> int | Array:
        """One where the data count as one more null value: neither if exact, nor if stopped."""
        return 1 - (self.exact if self.stopped is None else self.exact | self.stopped)


class ResamplingTestResult:
    """A p-value, and the null distribution behind it.

    Attributes
    ----------
    statistic : float or ndarray
        The statistic of the data.
    pvalue : float or ndarray
        NaN where the statistic is undefined.
    null_distribution : ndarray
        The statistic of each resample, on the first axis. An exact test with over four million
        arrangements holds instead the distinct values, if it convolved, or else a random sample.
        A large one of wide data is computed again when it is first read. Under `stop_after`, an
        element is NaN after it has stopped.
    null_probabilities : ndarray or None
        The probability of each value, where `null_distribution` holds distinct values.
    alternative : str
        The alternative that was tested.
    exact : bool
        Whether the p-value covers every arrangement.
    n_resamples : int
        The number of resamples, or of arrangements. Under `stop_after`, the most that any element
        used: `to_frame` gives each one's.
    n_undefined : int
        The resamples whose statistic is NaN in any element. The p-value leaves them out.
    backend : str
        ``"fused"``, ``"numba"`` or ``"python"``: how the statistic was computed.
    why_not_traced : str or None
        Why a Python statistic did not run on the fused kernels.
    """

    def __init__(
        self,
        title: str,
        observed: Array,
        null: Null,
        rule: Rule,
        backend: str,
        names: Sequence[str] | None = None,
        why_not_traced: str | None = None,
    ) -> None:
        self._title, self._null, self._rule, self._names = title, null, rule, names
        self._observed, self._shape = observed.ravel(), observed.shape
        self.statistic: Value = observed[()]
        own = null.own
        if type(own) is int and not self._shape:
            self.pvalue: Value = one_pvalue(null.counts, rule, own)
        else:
            self.pvalue = self._shaped(pvalues(null.counts, rule, own))
        self.null_probabilities = null.weights
        self.alternative, self.backend = rule.alternative, backend
        self.why_not_traced = why_not_traced
        self.exact = null.exact if type(null.exact) is bool else bool(np.all(null.exact))
        self.n_resamples, self.n_undefined = null.size, null.undefined

    def _shaped(self, values: Array) -> Value:
        return values.reshape(self._shape)[()]

    @lazy
    def null_distribution(self) -> Array:
        """The statistic of each resample, on the first axis."""
        values = self._values(np.arange(len(self._observed)))
        return values.reshape(len(values), *self._shape)

    def _values(self, columns: Array) -> Array:
        """Return the null values of some elements, which ascend."""
        null, width = self._null, len(self._observed)
        if null.replay is None or "null_distribution" in vars(self):
            whole = null.values if null.replay is None else self.null_distribution
            return whole.reshape(-1, width)[:, slice(None) if len(columns) == width else columns]
        values = null.replay.values(columns, null.size)
        values[:, np.isnan(self._observed[columns])] = np.nan
        if null.used is not None:
            values[np.arange(null.size)[:, None] >= null.used[columns]] = np.nan
        return values

    def _each_column(self) -> Iterator[Array]:
        replay, columns = self._null.replay, np.arange(len(self._observed))
        if replay is None or not replay.by_columns:
            yield from self.null_distribution.reshape(-1, len(columns)).T
            return
        blocks = min(len(columns), 1 + self._null.size * len(columns) // _NUMBERS_AT_ONCE)
        for block in np.array_split(columns, blocks):
            yield from self._values(block).T

    def __getstate__(self) -> dict[str, object]:
        state, replay = dict(vars(self)), self._null.replay
        state.pop("null_distribution", None)
        if replay is not None and not replay.is_portable:
            values = self.null_distribution.reshape(-1, len(self._observed))
            state["_null"] = self._null._replace(values=values, replay=None)
        return state

    def pvalue_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return Clopper and Pearson's interval for the p-value of endless resamples.

        For an exact test both ends are the p-value.

        Parameters
        ----------
        confidence_level : float
            The level of the interval.

        Examples
        --------
        >>> import fastresample as fr
        >>> result = fr.sign_flip_test(range(1, 41), alternative="greater", rng=0)
        >>> [round(float(end), 5) for end in result.pvalue_interval()]
        [0.0, 0.00037]
        """
        from scipy.special import betaincinv

        tail = (1 - read_level("confidence_level", confidence_level)) / 2
        hits, total = tail_count(self._null.counts, self._rule), self._null.counts[DEFINED]
        low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), total - hits + 1, tail), 0.0)
        # The last replicate before a stop was bound to be a hit.
        free = hits + 1 - (0 if self._null.stopped is None else self._null.stopped)
        high = np.where(hits < total, betaincinv(free, np.maximum(total - hits, 1), 1 - tail), 1.0)
        pvalue = np.ravel(self.pvalue)
        settled = self._null.exact | np.isnan(pvalue)
        ends = (np.where(settled, pvalue, from_share(end, self._rule)) for end in (low, high))
        return ConfidenceInterval(*map(self._shaped, ends))

    def _upper_critical(self, scores: Array, own: int, alpha: float) -> float:
        """Return the value that scores must exceed for a one-sided p-value of at most alpha."""
        null, order = self._null, np.argsort(-scores)
        order = order[~np.isnan(scores[order])]
        if not len(order):
            return math.nan
        weights = np.ones(len(order)) if null.weights is None else null.weights[order]
        room = alpha * (1 + 1e-12) * (weights.sum() + own) - own
        beyond = int(np.searchsorted(np.cumsum(weights), room, "right"))
        return math.inf if room < 0 else float(scores[order[min(beyond, len(order) - 1)]])

    def critical_value(self, alpha: float = 0.05) -> Value:
        """Return the value that the statistic must pass, strictly, for the test to reject.

        Parameters
        ----------
        alpha : float
            The significance level.

        Returns
        -------
        float, ndarray or a pair of them
            An upper limit for ``"greater"``, a lower one for ``"less"``, and a limit on the size
            for the absolute rule. The doubled rule has a pair, ``low`` and ``high``. A limit is
            infinite if there are too few resamples to reach `alpha`.

        Examples
        --------
        >>> import fastresample as fr
        >>> result = fr.sign_flip_test([1, 2, 3, 4, 5], statistic="sum", alternative="greater")
        >>> float(result.critical_value(0.05))
        13.0
        """
        alpha, name = read_level("alpha", alpha), self._rule.name

        signs = {"doubled": (-1, 1), "less": (-1,)}.get(name, (1,))
        level, owns = alpha / len(signs), np.resize(self._null.own, len(self._observed))
        limits = [
            [
                sign * self._upper_critical(abs(x) if name == "absolute" else sign * x, own, level)
                for sign in signs
            ]
            for x, own in zip(self._each_column(), owns, strict=True)
        ]
        ends = list(map(self._shaped, np.array(limits).T))
        return ConfidenceInterval(*ends) if name == "doubled" else ends[0]

    def adjusted_pvalue(self) -> Value:
        """Return p-values adjusted for testing every element, by step-down max-T.

        Westfall and Young's (1993) method controls the chance of any false rejection. It compares
        elements with each other, so they should share a scale, as t statistics do. The doubled rule
        adjusts each side, and doubles the smaller.

        Examples
        --------
        >>> import fastresample as fr
        >>> x, y = [[5, 1], [6, 5], [7, 3]], [[1, 2], [2, 6], [3, 4]]
        >>> fr.permutation_test((x, y), "t", alternative="greater").adjusted_pvalue()
        array([0.05, 0.8 ])
        """
        if self._observed.size == 1:
            return self.pvalue
        null = self._null
        if null.stopped is not None:
            raise ValueError(
                "Max-T needs every element in every resample, and `stop_after` dropped each as it "
                "finished. Test without `stop_after`, or adjust `pvalue` with "
                "scipy.stats.false_discovery_control."
            )
        if not null.joint or np.ndim(null.exact):
            raise ValueError(
                "Omitting NaN left each slice with its own rows, which were enumerated or "
                "simulated apart, so their resamples are not joint. Drop incomplete rows from "
                "`data` to get adjusted p-values."
            )
        hits, rows = null.step_down, null.size
        if hits is None:
            steps = StepDown(self._observed, null.tolerance, self._rule, thread_count(null.threads))
            steps.add(null.values)
            hits, rows = steps.hits(), len(null.values)
        own = not (self.exact and rows == null.size)
        adjusted = from_share((hits + own) / (rows + own), self._rule)
        return self._shaped(np.maximum(adjusted, np.ravel(self.pvalue)))

    def _table(self) -> dict[str, Value]:
        return {"statistic": self.statistic, "pvalue": self.pvalue}

    def to_frame(self) -> Table:
        """Return a pandas table with the ``statistic`` and ``pvalue`` of each element.

        Under `stop_after` it also has the ``n_resamples`` that each element used.

        Examples
        --------
        >>> import fastresample as fr
        >>> fr.sign_flip_test([1, 2, 3, 4, 5]).to_frame()
           statistic  pvalue
        0        3.0  0.0625
        """
        used = {} if self._null.used is None else {"n_resamples": self._shaped(self._null.used)}
        return to_frame(self._table() | used, self._names)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the null distribution and the observed value, and return the matplotlib axes.

        Of several elements, the one with the smallest p-value is shown.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        """
        ax, pvalue = axes_or_new(ax), np.ravel(self.pvalue)
        column = int(np.nan_to_num(pvalue, nan=2).argmin())
        values, weights = self._values(np.array([column]))[:, 0], self._null.weights
        shown = np.isfinite(values) & (True if weights is None else weights > 1e-6 * weights.max())
        histogram(
            ax,
            values[shown],
            None if weights is None else weights[shown],
            label="null distribution",
        )
        ax.axvline(
            self._observed[column], color="black", label=f"observed, p = {pvalue[column]:.3g}"
        )
        ax.set(
            xlabel="statistic" + (f", element {column}" if self._shape else ""), ylabel="density"
        )
        ax.legend()
        return ax

    def __repr__(self) -> str:
        size = (
            f"{self.n_resamples:,}"
            if self.n_resamples < 1e15
            else f"about 1e{math.log10(self.n_resamples):.0f}"
        )
        basis = f"exact over {size} arrangements" if self.exact else f"{size} resamples"
        if self._null.stopped is not None and self._null.stopped.any():
            basis = f"stopped {'within' if self._shape else 'after'} {basis}"
        title = f"{self._title}: {self.alternative}, {basis}, {self.backend} backend"
        table = {name.replace("pvalue", "p-value"): own for name, own in self._table().items()}
        return summary(title, table, self._names)
