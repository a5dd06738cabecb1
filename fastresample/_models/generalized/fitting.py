"""One careful maximum-likelihood fit, in a basis of its own, from which refits start."""

from typing import NamedTuple

import numpy as np

from ..._engine.launch import launch
from ..._kernels.models.generalized import fit_weighted
from ..._kernels.models.newton import CONVERGED, SEPARATED
from ..._kernels.models.triangles import invert_triangles
from ..._support.typing import Array
from ..bases import EPSILON, PlainBasis
from ..jobs import NO_ROWS
from ..least_squares import Factored, LinearFit, plainly_singular, triangle_of
from .families import Family

_MOST_BASES = 8
# A row lies in a separating plane if its cosine with the normal is below the first of these, or up
# to the second where the columns are so collinear that the basis is no better.
_FINEST_ANGLE, _COARSEST_ANGLE = 1e-9, 1e-4
# A row with a smaller residual at the end of the range no longer holds the fit in place.
_SATURATED = 1e-8
_MOST_NAMED = 4
_NO_OUTPUTS = np.empty((0, 0))


class Glm(NamedTuple):
    """A model and its data. Each row has a positive weight."""

    family: Family
    X: Array
    y: Array
    intercept: bool
    weights: Array

    @classmethod
    def of(cls, family: Family, X: Array, y: Array, intercept: bool) -> "Glm":
        """Give the rows equal weights."""
        return cls(family, X, y, intercept, np.ones(len(y)))

    @property
    def p(self) -> int:
        """The number of coefficients."""
        return int(self.X.shape[1] + self.intercept)

    def take(self, rows: Array) -> "Glm":
        """Return the model of some rows."""
        return self._replace(X=self.X[rows], y=self.y[rows], weights=self.weights[rows])

    def least_squares(self, threads: int | None) -> LinearFit | None:
        """Return the unweighted linear fit, or None if the columns are dependent."""
        if plainly_singular(self.X, self.intercept):
            return None
        fit = Factored.of(PlainBasis(), self.X, self.y, self.intercept, threads).solve()
        return fit if fit.rank == self.p else None


class Errors(NamedTuple):
    """Which standard errors: the sandwich's over each row's unit, or without any the model's."""

    units: Array = NO_ROWS


class GlmFit(NamedTuple):
    """Coefficients, and the rows in the basis where the Hessian there is the identity."""

    glm: Glm
    linear: LinearFit
    # As `fit_weighted` takes it.
    table: Array
    effects: Array

    @classmethod
    def at(cls, glm: Glm, linear: LinearFit, threads: int | None) -> "GlmFit":
        """Find the basis at the coefficients in ``linear``."""
        roots = np.sqrt(glm.weights * glm.family.variance(linear.predict(glm.X, threads)))[:, None]
        weighted = np.hstack([roots[:, : glm.intercept], roots * (glm.X - linear.shift)])
        upper = triangle_of(weighted, np.empty(0), np.zeros(glm.p), False, threads)[1:, 1:].copy()
        inverse = np.zeros((1, glm.p, glm.p))
        invert_triangles(upper[None], inverse)
        condition = float(np.max(np.abs(inverse[0]) * np.abs(upper).max(axis=0)))
        whitener = np.zeros((len(linear.weights),) * 2)
        whitener[-glm.p :, -glm.p :] = inverse[0]
        linear = linear._replace(whitener=whitener, condition=condition)
        table = linear.in_basis(glm.X, threads)
        lengths = np.sqrt(np.einsum("ij,ij->i", table[:, :-1], table[:, :-1]))
        return cls(glm, linear, np.ascontiguousarray(np.vstack([table.T, lengths])), linear.effects)

    @property
    def estimate(self) -> Array:
        """The coefficients, with any intercept first."""
        return self.linear.original(self.linear.weights)

    @property
    def means(self) -> Array:
        """The fitted mean of each row."""
        return self.glm.family.mean(self.table[-2])

    @property
    def tolerance(self) -> float:
        """The cosine below which a row counts as lying in a separating plane."""
        return min(max(_FINEST_ANGLE, 100 * EPSILON * self.linear.condition), _COARSEST_ANGLE)

    def refit(self, y: Array, weights: Array, errors: Errors | None, threads: int) -> Array:
        """Return what `fit_weighted` stores, for rows of responses or of weights."""
        p, outputs, scales = self.glm.p, _NO_OUTPUTS, np.empty(0)
        if errors is not None:
            # The squares of the effects may be out of range.
            scales = np.hypot.reduce(self.effects, axis=0, initial=0.0)
            outputs = (self.effects / scales).T.copy()
        out = np.empty((max(len(y), len(weights)), p + len(outputs) + 1))
        data = self.glm.family.code, self.table, y, weights, self.tolerance
        launch(fit_weighted, 0, len(out), threads, *data, (errors or Errors()).units, outputs, out)
        out[:, p:-1] *= scales
        return out

    def standard_errors(self, errors: Errors) -> Array:
        """Return the standard errors of the coefficients."""
        return self.refit(self.glm.y[None], self.glm.weights[None], errors, 1)[0, self.glm.p : -1]

    def slopes(self, change: Array) -> Array:
        """Return what a change in the basis adds to the weights of ``linear``."""
        return np.asarray((change[:, None] * self.linear.whitener[-self.glm.p :]).sum(axis=0))


class NoMaximum(NamedTuple):
    """Why there is no estimate."""

    separated: bool
    # The columns that separate, where they are known.
    columns: tuple[int, ...] = ()

    def explain(self, glm: Glm, names: list[str] | None = None) -> str:
        """Return the cause and the cure."""
        if not self.separated:
            return "The columns of `X` are linearly dependent, or constant. Drop such columns."
        if not np.ptp(glm.y):
            return (
                f"Every `y` is {glm.y[0]:g}, a separation that leaves the likelihood no finite "
                "maximum. `y` needs other values too."
            )
        labels = ", ".join(repr(names[j]) if names else str(j) for j in self.columns)
        cause = "a combination of the columns"
        if 0 < len(self.columns) <= _MOST_NAMED:
            cause = f"column {labels}" if len(self.columns) == 1 else f"{cause} {labels}"
        return (
            f"The likelihood has no finite maximum, because of separation: {cause} of `X` predicts "
            "`y` perfectly in some or all rows. Drop such a column, or merge rare categories."
        )


def _separating_columns(glm: Glm, direction: Array) -> tuple[int, ...]:
    sizes = np.abs(direction[1:]) * np.ptp(glm.X, axis=0)
    return tuple(np.flatnonzero(sizes > 1e-6 * sizes.max(initial=0)).tolist())


def _climb(glm: Glm, linear: LinearFit, threads: int | None) -> GlmFit | NoMaximum:
    """Run Newton's method, in a new basis whenever the Hessian has drifted too far from the old."""
    for _ in range(_MOST_BASES):
        fit = GlmFit.at(glm, linear, threads)
        found = fit.refit(glm.y[None], glm.weights[None], None, 1)[0]
        change, status = found[:-1], found[-1]
        if status == SEPARATED:
            moves = np.abs(np.einsum("ji,j->i", fit.table[:-2], change))
            left = glm.take(moves <= fit.tolerance * np.linalg.norm(change) * fit.table[-1])
            # Beside a vast outlier, the other rows only seem to lie in one plane.
            own = fit_glm(left, threads) if len(left.y) < len(glm.y) else None
            if not isinstance(own, GlmFit):
                return NoMaximum(True, _separating_columns(glm, fit.slopes(change)))
            linear = own.linear
            continue
        linear = linear._replace(weights=linear.weights + fit.slopes(change))
        if status == CONVERGED:
            return GlmFit.at(glm, linear, threads)
        residuals = glm.y - glm.family.mean(linear.predict(glm.X, threads))
        holding = (np.abs(residuals) > _SATURATED) | ~np.isin(glm.y, glm.family.ends)
        if glm.take(holding).least_squares(threads) is None:
            break
    return NoMaximum(True)


def fit_glm(glm: Glm, threads: int | None) -> GlmFit | NoMaximum:
    """Maximise the likelihood, from the fit without slopes."""
    linear = glm.least_squares(threads)
    if linear is None:
        return NoMaximum(False)
    start = np.zeros(len(linear.weights))
    if glm.intercept:
        start[0] = glm.family.link(((glm.weights * glm.y).sum() + 0.5) / (glm.weights.sum() + 1))
    with np.errstate(all="ignore"):
        return _climb(glm, linear._replace(weights=start), threads)
