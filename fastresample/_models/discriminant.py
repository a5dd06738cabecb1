"""Classifiers that take priors and costs, and discriminant analysis."""

from typing import ClassVar

import numpy as np

from .._input.arrays import read_vector
from .._support.typing import Array, Data
from .base import Classifier
from .gaussians import GaussianFit, Moments, whiteners_of
from .inputs import Target, read_cost, require_class_order


class Discriminant(Classifier):
    """The class of least expected cost, by its posterior probabilities."""

    _parameters = ("priors", "cost")

    def __init__(self, priors: Data | None = None, cost: Data | None = None) -> None:
        self.priors, self.cost = priors, cost
        self._check()

    def _check(self) -> None:
        self._settings(None)

    def _check_data(self, X: Array, target: Target, rows: int) -> None:
        if target.n_classes < 2:
            raise ValueError(f"`y` has only one class. {type(self).__name__} needs another.")
        self._settings(target.n_classes)

    def _settings(self, classes: int | None) -> tuple[Array | None, Array]:
        """Return the priors, and costs of size at most 1, which are empty by default."""
        priors, cost = None, np.empty((0, 0))
        if self.priors is not None:
            require_class_order("priors", self.priors)
            priors = read_vector("priors", self.priors).copy()
            if not ((priors > 0).all() and abs(priors.sum() - 1) < 1e-5):
                raise ValueError(
                    f"`priors` must be positive probabilities that sum to 1, not {priors.tolist()}."
                )
            if classes not in (None, len(priors)):
                raise ValueError(
                    f"`priors` has {len(priors)} probabilities for {classes} classes. Give one "
                    "for each class, in sorted order."
                )
        if self.cost is not None:
            cost = read_cost("cost", self.cost, classes)
            cost /= np.abs(cost).max() or 1.0
        return priors, cost


class NormalClasses(Discriminant):
    """A discriminant in which each class is normal."""

    _pooled: ClassVar[bool]

    def _fit_arrays(self, X: Array, target: Target, threads: int | None) -> GaussianFit:
        moments = Moments.of(X, target, threads)
        whiteners = whiteners_of(moments, self._pooled, np.asarray(target.classes))
        settings = self._settings(target.n_classes)
        return GaussianFit(moments.counts, moments.means, whiteners, self._pooled, *settings)


class LDA(NormalClasses):
    """Linear discriminant analysis: normal classes that share one covariance.

    The covariance is pooled over the classes, with divisor rows minus classes. A singular one
    is an error.

    Parameters
    ----------
    priors : array_like, optional
        The probability of each class, in sorted order. By default, its share of the training rows.
    cost : array_like, optional
        ``cost[i, j]`` is the cost of predicting class ``i`` when the truth is ``j``. The class of
        least expected cost is predicted. By default every error costs 1.

    Examples
    --------
    >>> import fastresample as fr
    >>> x, y = [1, 2, 3, 5, 6, 7], [0, 0, 0, 1, 1, 1]
    >>> fr.models.LDA().fit(x, y).predict([3.8])
    array([0])
    >>> fr.models.LDA(cost=[[0, 10], [1, 0]]).fit(x, y).predict([3.8])
    array([1])
    """

    _pooled = True


class QDA(NormalClasses):
    """Quadratic discriminant analysis: normal classes, each with its own covariance.

    A class's covariance has divisor rows minus one. A singular one is an error.

    Parameters
    ----------
    priors, cost : array_like, optional
        As for `LDA`.

    Examples
    --------
    >>> import fastresample as fr
    >>> x, y = [-1, 0, 1, -9, 0, 9], ["narrow"] * 3 + ["wide"] * 3
    >>> fr.models.QDA().fit(x, y).predict([0.5, 5]).tolist()
    ['narrow', 'wide']
    """

    _pooled = False
