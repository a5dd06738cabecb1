"""The result of a test."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._input.options import read_level
from .._intervals.limits import ConfidenceInterval
from .._kernels.nulls.tails import count_step_down
from .._support.plotting import axes_or_new, histogram
from .._support.printing import summary
from .._support.typing import (
    Array,
    Axes,
    Value,
)
from .tails import Rule, from_share, pvalues, tail_count

_ROWS_AT_ONCE = 1 << 20


class Null(NamedTuple):
    """A null distribution, with a column for each element of the statistic."""

    values: Array
    tolerance: Array
    # From `tails.tally`. They may cover more arrangements than `values` holds.
    counts: Array
    # The number of resamples or arrangements, and whether they are all that there are.
    size: int
    exact: Any
    undefined: int = 0
    # The probability of each value, where they are distinct values and not arrangements.
    weights: Array | None = None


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
    null_probabilities : ndarray or None
        The probability of each value, where `null_distribution` holds distinct values.
    alternative : str
        The alternative that was tested.
    exact : bool
        Whether the p-value covers every arrangement.
    n_resamples : int
        The number of resamples, or of arrangements.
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
        self.pvalue = self._shaped(pvalues(null.counts, rule, null.exact))
        self.null_distribution = null.values.reshape(len(null.values), *self._shape)
        self.null_probabilities = null.weights
        self.alternative, self.backend = rule.alternative, backend
        self.why_not_traced = why_not_traced
        self.exact = null.exact if type(null.exact) is bool else bool(null.exact.all())
        self.n_resamples, self.n_undefined = null.size, null.undefined

    def _shaped(self, values: Array) -> Value:
        return values.reshape(self._shape)[()]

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
        hits, total = tail_count(self._null.counts, self._rule), self._null.counts[3]
        low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), total - hits + 1, tail), 0.0)
        high = np.where(
            hits < total, betaincinv(hits + 1, np.maximum(total - hits, 1), 1 - tail), 1.0
        )
        pvalue = np.ravel(self.pvalue)
        settled = self._null.exact | np.isnan(pvalue)
        ends = (np.where(settled, pvalue, from_share(end, self._rule)) for end in (low, high))
        return ConfidenceInterval(*map(self._shaped, ends))

    def _upper_critical(self, scores: Array, column: int, alpha: float) -> float:
        """Return the value that scores must exceed for a one-sided p-value of at most alpha."""
        null, order = self._null, np.argsort(-scores)
        order = order[~np.isnan(scores[order])]
        if not len(order):
            return math.nan
        weights = np.ones(len(order)) if null.weights is None else null.weights[order]
        own = 1 - np.resize(null.exact, len(self._observed))[column]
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

        def limit(sign: int, level: float) -> Value:
            columns = (abs(x) if name == "absolute" else sign * x for x in self._null.values.T)
            return self._shaped(
                sign * np.array([self._upper_critical(x, j, level) for j, x in enumerate(columns)])
            )

        if name == "doubled":
            return ConfidenceInterval(limit(-1, alpha / 2), limit(1, alpha / 2))
        return limit(-1 if name == "less" else 1, alpha)

    def _step_down(self, side: str) -> Array:
        null = self._null
        score: Any = {"less": np.negative, "greater": np.positive, "absolute": np.abs}[side]
        observed = score(self._observed)
        order = np.argsort(observed)[: np.count_nonzero(~np.isnan(observed))]
        thresholds, hits = (observed - null.tolerance)[order], np.zeros(len(order))
        step = 1 + _ROWS_AT_ONCE // len(observed)
        for low in range(0, len(null.values), step):
            scores = np.ascontiguousarray(score(null.values[low : low + step]))
            count_step_down(scores, order, thresholds, hits)
        own = not (self.exact and len(null.values) == null.size)
        adjusted = np.full(len(observed), np.nan)
        adjusted[order] = np.maximum.accumulate(hits[::-1] + own)[::-1] / (len(null.values) + own)
        return adjusted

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
        if np.ndim(self._null.exact):
            raise ValueError(
                "Omitting NaN left each slice with its own rows, so their resamples are not joint. "
                "Drop incomplete rows from `data` to get adjusted p-values."
            )
        sides = ["less", "greater"] if self._rule.name == "doubled" else [self._rule.name]
        adjusted = from_share(np.min([self._step_down(side) for side in sides], axis=0), self._rule)
        return self._shaped(np.maximum(adjusted, np.ravel(self.pvalue)))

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
        values, weights = self._null.values[:, column], self._null.weights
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
        title = f"{self._title}: {self.alternative}, {basis}, {self.backend} backend"
        return summary(title, {"statistic": self.statistic, "p-value": self.pvalue}, self._names)
