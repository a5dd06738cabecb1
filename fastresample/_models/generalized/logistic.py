"""Logistic regression as a classifier."""

from typing import NamedTuple

import numpy as np

from ..._engine.job import Job
from ..._kernels.models.discriminant import decide
from ..._support.typing import Array
from ..bases import EPSILON
from ..discriminant import Discriminant
from ..inputs import Target
from ..least_squares import LinearFit
from .families import BINOMIAL
from .fitting import Glm, GlmFit, fit_glm
from .refits import refit_job

# Log odds that rounding may have moved by more than this could decide otherwise than a refit.
_MOST_ROUNDING = 1e-8


class LogisticFit(NamedTuple):
    """The log odds of the second class, and the costs that decide."""

    linear: LinearFit
    cost: Array

    @property
    def coefficients(self) -> Array:
        """The intercept and the slopes."""
        return self.linear.original(self.linear.weights)

    def _decide(self, log_odds: Array, doubting: bool) -> Array:
        out = np.empty((len(log_odds), 1))
        decide(np.column_stack([0 * log_odds, log_odds]), self.cost, doubting, out)
        return out[:, 0]

    def predict(self, X: Array, threads: int | None) -> Array:
        """Return class codes."""
        return self._decide(self.linear.predict(X, threads), False)

    def predict_with(self, coefficients: Array, X: Array) -> Array:
        """Return each row's code under its own coefficients, or NaN where that is in doubt."""
        terms = coefficients * np.column_stack([np.ones(len(X)), X])
        rounded = EPSILON * np.abs(terms).sum(axis=1) > _MOST_ROUNDING
        return self._decide(np.where(rounded, np.nan, terms.sum(axis=1)), True)

    def probabilities(self, X: Array) -> Array:
        """Return posterior probabilities."""
        return BINOMIAL.mean(self.linear.predict(X, None)[:, None] * [-1, 1])


class Logistic(Discriminant):
    """Logistic regression of two classes, by maximum likelihood and without a penalty.

    Classes that a plane separates have no such fit, and are an error. So are dependent columns.

    Parameters
    ----------
    priors : array_like, optional
        The probability of each class, in sorted order. By default, its share of the training rows.
        Other priors move the intercept, as for a case-control sample.
    cost : array_like, optional
        As for `LDA`.

    Examples
    --------
    >>> import fastresample as fr
    >>> x, y = [0, 0, 0, 0, 1, 1, 1, 1], ["no", "no", "no", "yes", "no", "yes", "yes", "yes"]
    >>> model = fr.models.Logistic().fit(x, y)
    >>> model.predict_proba([1]).round(2), model.predict([0, 1]).tolist()
    (array([[0.25, 0.75]]), ['no', 'yes'])
    """

    def _check(self) -> None:
        self._settings(2)

    def _check_data(self, X: Array, target: Target, rows: int) -> None:
        if target.n_classes > 2:
            raise ValueError(
                f"`y` has {target.n_classes} classes, and Logistic takes two. Merge classes, or "
                "use LDA."
            )
        super()._check_data(X, target, rows)

    def _maximise(self, X: Array, target: Target, threads: int | None) -> GlmFit:
        glm = Glm.of(BINOMIAL, X, target.values.astype(float), True)
        fit = fit_glm(glm, threads)
        if not isinstance(fit, GlmFit):
            raise ValueError(fit.explain(glm) + " LDA needs no overlap." * fit.separated)
        return fit

    def _prior_shift(self, y: Array, weights: Array) -> Array | float:
        """Return what the priors add to the intercept, for each row of weights."""
        priors = self._settings(2)[0]
        if priors is None:
            return 0.0
        first, second = (weights * (1 - y)).sum(axis=-1), (weights * y).sum(axis=-1)
        with np.errstate(all="ignore"):
            return np.asarray(np.log(priors[1] * first / (priors[0] * second)))

    def _deciding(self, fit: GlmFit) -> LogisticFit:
        weights = fit.linear.weights.copy()
        weights[0] += self._prior_shift(fit.glm.y, fit.glm.weights)
        return LogisticFit(fit.linear._replace(weights=weights), self._settings(2)[1])

    def _fit_arrays(self, X: Array, target: Target, threads: int | None) -> LogisticFit:
        return self._deciding(self._maximise(X, target, threads))

    def _warm_job(self, whole: GlmFit, weights: Job) -> Job:
        """Return the job of the coefficients under other weights of the rows, or of NaN."""
        refits = refit_job(whole, weights, responses=False)
        if self.priors is None:
            return refits

        def compute(start: int, stop: int, threads: int) -> Array:
            out = refits.compute(start, stop, threads)
            out[:, 0] += self._prior_shift(whole.glm.y, weights.compute(start, stop, threads))
            return out

        return refits._replace(compute=compute)

    @property
    def coef_(self) -> Array:
        """The slopes of the log odds of the second class."""
        return np.asarray(self._fitted().coefficients[1:])

    @property
    def intercept_(self) -> float:
        """The intercept of those log odds."""
        return float(self._fitted().coefficients[0])
