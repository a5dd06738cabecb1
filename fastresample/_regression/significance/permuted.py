"""Freedman and Lane's test, which permutes the residuals under the null."""

from typing import NamedTuple

import numpy as np

from ..._draws.design import Draw
from ..._draws.permutations import Arrangements
from ..._draws.sums import aligned_zeros
from ..._engine.job import Job, side_by_side
from ..._engine.launch import launch
from ..._kernels.regression.permuted import NOTHING_LEFT, TOGETHER, permuted_ratios
from ..._kernels.regression.products import STRIP
from ..._support.typing import Array
from ..least_squares.sums import scaled_sums
from .hypothesis import Hypothesis, column_blocks, lengths

# With fewer responses, each is permuted in turn. With more, the basis is.
_FEWEST_FOR_STRIPS = 4
# Replicates that share a pass over the responses, if their numbers and their work allow.
_GRAIN, _MOST_NUMBERS, _MOST_NANOSECONDS = 8 * TOGETHER, 1 << 23, 5e8


class Permuted(NamedTuple):
    """The classical t or F, under permutations."""

    hypothesis: Hypothesis

    @property
    def _arrangements(self) -> Arrangements:
        rows = np.arange(len(self.hypothesis.basis))
        return Arrangements((len(rows),), rows, rows)

    @property
    def title(self) -> str:
        """The name of the test."""
        return f"Freedman-Lane {'t' if self.hypothesis.q == 1 else 'F'} test"

    def ways(self) -> float:
        """Return the number of permutations, or infinity for a vast one."""
        return self._arrangements.ways() if len(self.hypothesis.basis) < 200 else np.inf

    def draw(self, key: int | None) -> Draw:
        """Return the draw of a random permutation, or without a key of each in turn."""
        return self._arrangements.enumerated() if key is None else self._arrangements.shuffled(key)

    def _ratios(self, tested: Array, left: Array) -> Array:
        """Return the statistic from its coordinates, on the last axis, and the squares left."""
        q, freedom = self.hypothesis.q, self.hypothesis.freedom
        with np.errstate(all="ignore"):
            if q == 1:
                return np.asarray(tested[..., 0] * np.sqrt(freedom / left))
            return np.asarray(np.square(tested).sum(axis=-1) * freedom / (q * left))

    def observed(self) -> Array:
        """Return each response's statistic."""
        return self._ratios(self.hypothesis.gaps.T, lengths(self.hypothesis.free) ** 2)

    def sensitivity(self, observed: Array) -> Array:
        """Return how much the statistic there magnifies rounding, compared with a t of zero."""
        q, freedom = self.hypothesis.q, self.hypothesis.freedom
        root = np.abs(observed) if q == 1 else np.sqrt(q * observed)
        return np.asarray((1 + root**2 / freedom) ** 1.5 * (1 if q == 1 else 1 + 2 * root / q))

    def _coordinates(self, draw: Draw, residuals: Array) -> Job:
        return scaled_sums(self._moving, np.ascontiguousarray(residuals), draw)

    @property
    def _moving(self) -> Array:
        """The basis without its constant, to which permuted residuals stay orthogonal."""
        return self.hypothesis.basis[:, self.hypothesis.intercept :]

    def _of_coordinates(self, coordinates: Array) -> Array:
        tested = coordinates[:, -self.hypothesis.q :]
        left = 1 - np.square(coordinates).sum(axis=1)
        known = np.maximum(left, np.square(tested).sum(axis=1)) > NOTHING_LEFT
        return self._ratios(tested * known[:, None], np.where(left > NOTHING_LEFT, left, 0.0))[
            :, None
        ]

    def job(self, draw: Draw, columns: Array) -> Job:
        """Return the job of these responses' statistics."""
        if len(columns) >= _FEWEST_FOR_STRIPS:
            return self._wide_job(draw, columns)
        jobs = (self._coordinates(draw, own) for own in self.hypothesis.residuals(columns).T)
        return side_by_side([job.then(self._of_coordinates, 1) for job in jobs])

    def _wide_job(self, draw: Draw, columns: Array) -> Job:
        basis, width, q = self._moving, len(columns), self.hypothesis.q
        (n, p), freedom = basis.shape, float(self.hypothesis.freedom)
        strips = aligned_zeros(-(-width // STRIP), n * STRIP)
        padded = np.resize(columns, len(strips) * STRIP).reshape(-1, STRIP)
        for block in column_blocks(len(strips), n * STRIP):
            own = self.hypothesis.residuals(padded[block].ravel()).reshape(n, -1, STRIP)
            strips[block].reshape(-1, n, STRIP)[:] = own.swapaxes(0, 1)

        def compute(start: int, stop: int, threads: int) -> Array:
            count, rows = stop - start, np.empty((stop - start, n), np.int64)
            draw.store(start, stop, 1, rows)
            places = np.zeros((-(-count // TOGETHER) * TOGETHER, n), np.int64)
            np.put_along_axis(places[:count], rows, np.arange(n), 1)
            places = places.reshape(-1, TOGETHER, n).swapaxes(1, 2).reshape(-1, n * TOGETHER)
            moved = np.ascontiguousarray(basis.T.take(places, axis=1).swapaxes(0, 1))
            out = np.empty((count, width))
            launch(permuted_ratios, 0, len(strips), threads, strips, moved, q, freedom, out)
            return out

        cost, numbers = draw.cost + 3 * n * p + width * (2 + 0.05 * n * p), max(width, 2 * n * p)
        grain = int(min(_GRAIN, _MOST_NUMBERS / numbers, _MOST_NANOSECONDS / cost))
        return Job(compute, width, cost, numbers, max(1, grain // TOGETHER) * TOGETHER)

    def inversion(self, draw: Draw, free: Array) -> tuple[Job, float]:
        """Return the job of `_kernels.regression.inversion`'s terms, and the gap's standard error.

        ``free`` are one response's residuals in the whole model, of length 1.
        """
        freedom = self.hypothesis.freedom
        error = freedom**-0.5

        def terms(coordinates: Array) -> Array:
            own, tested = np.split(coordinates, 2, axis=1)
            constant, square = 1 - np.square(own).sum(axis=1), 1 - np.square(tested).sum(axis=1)
            varies = square > NOTHING_LEFT
            linear = -(own * tested).sum(axis=1) * varies
            variance = np.array([constant, error * linear, error**2 * square * varies]) / freedom
            return np.column_stack([own[:, -1], error * tested[:, -1], *variance])

        both = [self._coordinates(draw, own) for own in (free, self.hypothesis.tested[:, 0])]
        return side_by_side(both).then(terms, 5), error
