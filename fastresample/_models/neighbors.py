"""Classification by nearest neighbours."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._engine.job import Job
from .._input.options import read_integer
from .._kernels.models.neighbors import neighbor_classes, vote
from .._support.typing import Array
from .base import Classifier
from .inputs import Target
from .jobs import NO_ROWS, as_blocks, evaluate, kernel_job
from .local import LocalModel, predict_all


class NeighborFit(NamedTuple):
    """The rows that vote, and each model's number of neighbours."""

    points: Array
    codes: Array
    classes: int
    sizes: Array

    def _search(self, queries: Array, left_out: Array) -> Job:
        most = int(self.sizes.max())
        cost = self.points.size / 10 + len(self.codes) / 2 + 50 * most
        arguments = (self.points, self.codes, queries, left_out)
        return kernel_job(neighbor_classes, (most,), cost, *arguments)

    def _elect(self, neighbors: Array) -> Array:
        winners = np.empty((len(neighbors), len(self.sizes)))
        vote(neighbors, self.classes, self.sizes, winners)
        return winners

    def job(self, queries: Array, left_out: Array) -> Job:
        """Return the job that searches once, and votes for every size."""
        return self._search(queries, left_out).then(self._elect, len(self.sizes))

    def predict(self, X: Array, threads: int | None) -> Array:
        """Return class codes."""
        return np.asarray(predict_all(self, X, threads)[0])

    def probabilities(self, X: Array) -> Array:
        """Return each class's share of the votes."""
        neighbors = evaluate(self._search(X, NO_ROWS), len(X), None)
        return np.stack([np.mean(neighbors == k, axis=1) for k in range(self.classes)], axis=1)


class KNN(LocalModel, Classifier):
    """The commonest class among the `k` nearest rows, by Euclidean distance.

    Of rows at the same distance, the earlier is nearer. Of classes with the same number of
    votes, the first in sorted order wins. Duplicate rows each vote. Columns are not rescaled.

    Parameters
    ----------
    k : int
        The number of neighbours.

    Examples
    --------
    >>> import fastresample as fr
    >>> model = fr.models.KNN(3).fit([1, 2, 3, 7, 8, 9], ["a", "a", "a", "b", "b", "b"])
    >>> model.predict([4, 6]).tolist()
    ['a', 'b']
    """

    _parameters = ("k",)

    def __init__(self, k: int) -> None:
        self.k = k
        self._check()

    def _check(self) -> None:
        read_integer("k", self.k)

    def _check_data(self, X: Array, target: Target, rows: int) -> None:
        if self.k > rows:
            raise ValueError(
                f"`k` is {self.k}, but there are only {rows} training rows. Use a smaller `k`."
            )

    @classmethod
    def _fit_together(cls, models: Sequence[Self], X: Array, target: Target) -> NeighborFit:
        sizes = np.array([model.k for model in models], np.int64)
        return NeighborFit(as_blocks(X), target.values, target.n_classes, sizes)

    def _flexibility(self) -> float:
        return -float(self.k)
