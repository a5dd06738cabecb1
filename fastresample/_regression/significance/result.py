"""The result of a test of coefficients, and the interval that inverts it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._engine.execute import execute
from ..._engine.run import Run
from ..._input.options import read_level
from ..._intervals.limits import ConfidenceInterval
from ..._kernels.regression.inversion import largest_accepted
from ..._nulls.result import Null, ResamplingTestResult
from ..._nulls.tails import Rule
from ..._support.typing import Array, Value
from .permuted import Permuted
from .wild import Wild


def _descending_ts() -> Array:
    """Return the values of t among which to look for the largest that is not rejected."""
    steps = [
        np.geomspace(1e9, 50, 100),
        np.geomspace(50, 0.5, 460)[1:],
        np.linspace(0.5, 0, 50)[1:],
    ]
    positive = np.concatenate(steps)
    return np.concatenate([positive, -positive[-2::-1]])


class Inversion(NamedTuple):
    """The draws of a test of one coefficient, which serve for any null value."""

    test: Permuted | Wild
    # None if the draws are enumerated.
    key: int | None
    replicates: range
    exact: bool
    threads: int | None

    def ends(self, column: int, alternative: str, alpha: float, grid: Array) -> tuple[float, float]:
        """Return the smallest and the largest null value that one response does not reject."""
        hypothesis, own = self.test.hypothesis, int(not self.exact)
        free, estimate = hypothesis.free[:, column], float(hypothesis.estimate[0, column])
        length = math.sqrt(np.square(free).sum())
        # A p-value that equals alpha on paper rejects.
        needed = math.floor(alpha * (1 + 1e-12) * (len(self.replicates) + own)) + 1 - own
        low, high, error = 0.0, 0.0, 1.0
        if needed <= 0:
            low = high = math.inf
        elif length:
            job, error = self.test.inversion(self.test.draw(self.key), free / length)
            terms = execute(job, self.replicates, Run(self.threads, False), {}).T.copy()
            low = largest_accepted(terms, alternative == "two-sided", needed, grid)
            terms[[0, 3]] *= -1
            high = largest_accepted(terms, alternative == "two-sided", needed, grid)
            error *= length * hypothesis.scales[column]
        return (
            -math.inf if alternative == "less" else estimate - error * low,
            math.inf if alternative == "greater" else estimate + error * high,
        )


class RegressionTestResult(ResamplingTestResult):
    """A `ResamplingTestResult` for coefficients.

    Attributes
    ----------
    estimate : float or ndarray
        The least-squares coefficient, for each response. A joint test adds a first axis.
    """

    def __init__(
        self,
        title: str,
        observed: Array,
        null: Null,
        rule: Rule,
        names: Sequence[str] | None,
        estimate: Array,
        inversion: Inversion | None,
    ) -> None:
        super().__init__(title, observed, null, rule, "fused", names)
        self.estimate: Value = estimate[()]
        self._inversion, self._joint = inversion, estimate.shape != observed.shape

    def _table(self) -> dict[str, Value]:
        return ({} if self._joint else {"estimate": self.estimate}) | super()._table()

    def interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return the range of the null values that the same draws do not reject.

        It is one-sided if the test is, and infinite if there are too few draws to reject anything.
        It takes all `n_resamples` draws, even if the test stopped early.

        Parameters
        ----------
        confidence_level : float
            One minus the level of the tests.

        Examples
        --------
        >>> import fastresample as fr
        >>> result = fr.regression_test([1, 2, 3, 4, 5, 6], [1.1, 2.3, 2.8, 4.4, 4.9, 6.2], 0)
        >>> [round(float(end), 2) for end in result.interval()]
        [0.82, 1.2]
        """
        alpha = 1 - read_level("confidence_level", confidence_level)
        if self._joint:
            raise ValueError("An interval is for one coefficient. Pass a single column as `test`.")
        ends, grid = np.full((2, np.size(self.statistic)), np.nan), _descending_ts()
        if self._inversion is not None:
            for column in np.flatnonzero(~np.isnan(self.statistic)).tolist():
                ends[:, column] = self._inversion.ends(column, self.alternative, alpha, grid)
        return ConfidenceInterval(*map(self._shaped, ends))
