"""Terms that depend on the order of the rows."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design, batch_design
from ..._engine.job import Job
from ..._kernels.reducers.values import (
    reduce_ar_coefficients,
    reduce_autocorrelation,
    reduce_products,
)
from ..._support.typing import Array
from .moments import deviations
from .reducing import plain_operands, reducer_job


@dataclass(frozen=True)
class MatchedCovariance:
    """The covariance of two columns that are drawn apart and matched by position."""

    columns: tuple[int, ...]

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        return np.asarray((deviations(columns[0]) * deviations(columns[1])).mean(-1))[None]

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job:
        """Return the job that gives ``(replicates, slices, 1)``."""
        operands = plain_operands(columns)
        return reducer_job(lambda: reduce_products.address, design, groups, operands, 1, [True])


@dataclass(frozen=True)
class MatchedProducts:
    """The sum of the products of two such columns, which is exact for counts."""

    columns: tuple[int, int]

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        return np.asarray((columns[0] * columns[1]).sum(-1))[None]

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job:
        """Return the job that gives ``(replicates, slices, 1)``."""
        operands = plain_operands(columns)
        return reducer_job(lambda: reduce_products.address, design, groups, operands, 1, [False])


@dataclass(frozen=True)
class Autocorrelation:
    """Lagged products of the centred series, over its sum of squares."""

    columns: tuple[int]
    lags: tuple[int, ...]

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""
        x, n = deviations(columns[0]), columns[0].shape[-1]
        products = [(x[..., lag:] * x[..., : n - lag]).sum(-1) for lag in self.lags]
        return np.array(products) / (x * x).sum(-1)  # type: ignore[no-any-return]

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job:
        """Return the job that gives ``(replicates, slices, lags)``."""
        operands, width = plain_operands(columns), len(self.lags)
        return reducer_job(
            lambda: reduce_autocorrelation.address, design, groups, operands, width, self.lags
        )


@dataclass(frozen=True)
class ArCoefficients:
    """Least squares of the centred series on its own lags."""

    columns: tuple[int]
    order: int

    def direct(self, *columns: Array) -> Array:
        """Compute it with the kernel, since NumPy has no least squares for stacks."""
        x = columns[0]
        design = batch_design([x.reshape(1, -1, x.shape[-1])])
        values = self.job(list(design.sources), [0], design).compute(0, 1, 1)
        return values[0].T.reshape(self.order, *x.shape[:-1])  # type: ignore[no-any-return]

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job:
        """Return the job that gives ``(replicates, slices, order)``."""
        operands, lags = plain_operands(columns), range(1, self.order + 1)
        return reducer_job(
            lambda: reduce_ar_coefficients.address, design, groups, operands, self.order, lags
        )
