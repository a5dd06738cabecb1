"""The wild bootstrap test, which weighs each row's or cluster's residuals under the null."""

import math
from typing import NamedTuple

import numpy as np

from ..._draws.design import Draw
from ..._draws.units import Units
from ..._engine.job import Job, side_by_side
from ..._kernels.regression.algebra import solve_products
from ..._kernels.regression.wild import draw_sign_pattern
from ..._support.typing import Array
from ..least_squares.noise import WEIGHTS
from ..least_squares.scores import Scoring, packed_diagonal
from .hypothesis import Hypothesis, column_blocks

# For residuals of length 1, a smaller variance is rounding.
_NO_VARIANCE = 1e-26
# A covariance whose inverse is this much larger is singular.
_LARGEST_INVERSE = 1e12
# More scores than this are not kept, but computed again for each chunk of replicates.
_MOST_SCORES, _GRAIN, _MOST_NANOSECONDS = 1 << 22, 64, 5e8


class Wild(NamedTuple):
    """The sandwich t or Wald statistic, under wild weights."""

    hypothesis: Hypothesis
    scoring: Scoring
    weights: str

    @classmethod
    def of(cls, hypothesis: Hypothesis, units: Units, weights: str) -> "Wild":
        """Arrange the basis by unit."""
        return cls(hypothesis, Scoring.of(hypothesis.basis, hypothesis.tested, units), weights)

    @property
    def _units(self) -> int:
        return len(self.scoring.edges) - 1

    @property
    def _correction(self) -> float:
        """The small-sample factor of the covariance: CR1, which for single rows is HC1."""
        rows = len(self.hypothesis.basis)
        return self._units / (self._units - 1) * (rows - 1) / self.hypothesis.freedom

    @property
    def title(self) -> str:
        """The name of the test."""
        clustered = "cluster " * (self._units < len(self.hypothesis.basis))
        return f"Wild {clustered}{'t' if self.hypothesis.q == 1 else 'Wald'} test"

    def ways(self) -> float:
        """Return the number of sign patterns, or infinity for a vast one or for other weights."""
        return 1 << self._units if self.weights == "rademacher" and self._units < 990 else math.inf

    def draw(self, key: int | None) -> Draw:
        """Return the draw of random weights, or without a key of each sign pattern in turn."""
        units = self._units
        if key is None:
            return Draw(draw_sign_pattern, 0, np.array([units], np.int64), 1, units, units, units)
        return WEIGHTS[self.weights].draw(key, units)

    def _ratios(self, moments: Array) -> Array:
        q, correction = self.hypothesis.q, self._correction
        packed, diagonal = moments.reshape(-1, q * (q + 3) // 2), packed_diagonal(q)
        changes, total = packed[:, diagonal + q - np.arange(q)], packed[:, diagonal].sum(axis=1)
        vanishes = ~(total > _NO_VARIANCE)
        with np.errstate(all="ignore"):
            if q == 1:
                found = changes[:, 0] / np.sqrt(correction * total)
            else:
                solutions = np.empty((len(packed), q))
                scaled = packed / total[:, None]
                solve_products(0, len(packed), 0, scaled, q, _LARGEST_INVERSE, solutions)
                found = (solutions * changes).sum(axis=1) / correction
            if vanishes.any():
                squares = np.square(changes[vanishes]).sum(axis=1)
                signs = np.sign(changes[vanishes, 0]) if q == 1 else 1.0
                found[vanishes] = np.where(squares > _NO_VARIANCE, signs * np.inf, np.nan)
        return np.asarray(found).reshape(len(moments), -1)

    def _job(self, draw: Draw, values: Array, columns: Array) -> Job:
        each = len(self.scoring.columns) * self._units
        blocks = [columns[own] for own in column_blocks(len(columns), each)]

        def block_job(own: Array) -> Job:
            scores = self.scoring.scores(self.hypothesis.residuals(own))
            return self.scoring.job(scores, draw, values).then(self._ratios, len(own))

        if each * len(columns) <= _MOST_SCORES or len(blocks) == 1:
            return side_by_side(list(map(block_job, blocks)))

        def compute(start: int, stop: int, threads: int) -> Array:
            return np.hstack([block_job(own).compute(start, stop, threads) for own in blocks])

        cost = block_job(blocks[0]).cost * len(blocks)
        grain = int(max(1, min(_GRAIN, _MOST_NANOSECONDS / cost)))
        return Job(compute, len(columns), cost, grain=grain)

    def job(self, draw: Draw, columns: Array) -> Job:
        """Return the job of these responses' statistics."""
        return self._job(draw, WEIGHTS[self.weights].values, columns)

    def observed(self) -> Array:
        """Return each response's statistic, which is NaN if its clusters show none of its noise."""
        columns = np.arange(self.hypothesis.free.shape[1])
        found = self._job(self.draw(None), np.ones(2), columns).compute(0, 1, 1)[0]
        return np.where(np.isinf(found) & self.hypothesis.free.any(axis=0), np.nan, found)

    def sensitivity(self, observed: Array) -> Array:
        """Return how much the statistic there magnifies rounding, compared with a t of zero."""
        if self.hypothesis.q == 1:
            return np.asarray((1 + np.abs(observed)) ** 2)
        return np.asarray(2 * (1 + np.sqrt(np.abs(observed))) ** 3)

    def inversion(self, draw: Draw, free: Array) -> tuple[Job, float]:
        """Return the job of `_kernels.regression.inversion`'s terms, and the gap's standard error.

        ``free`` are one response's residuals in the whole model, of length 1.
        """
        scores = self.scoring.scores(np.column_stack([free, self.hypothesis.tested]))
        correction = self._correction
        error = math.sqrt(correction * np.square(scores[0, -1]).sum())

        def terms(moments: Array) -> Array:
            constant, linear, own, square, tested = moments.T
            varies = square > _NO_VARIANCE
            variance = np.array([constant, error * linear * varies, error**2 * square * varies])
            return np.column_stack([own, error * tested, *(correction * variance)])

        job = self.scoring.job(scores, draw, WEIGHTS[self.weights].values, together=2)
        return job.then(terms, 5), error
