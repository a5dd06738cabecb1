"""The maximum-likelihood fit of a generalized linear model."""

from dataclasses import dataclass

import numpy as np

from ..._draws.design import Design
from ..._draws.weighting import Weighting
from ..._engine.job import Job, side_by_side
from ..._models.generalized.families import FAMILIES
from ..._models.generalized.fitting import Errors, Glm, GlmFit, fit_glm
from ..._models.generalized.refits import refit_job, row_weights
from ..._models.inputs import LARGEST
from ..._support.typing import Array


@dataclass(frozen=True)
class Maximum:
    """The coefficients, then any standard errors by the model. All are NaN without a maximum.

    Its columns are a mask of the rows to fit, the response, and the whole design.
    """

    columns: tuple[int, ...]
    family: str
    with_errors: bool = False

    @property
    def width(self) -> int:
        """The number of its values."""
        return (len(self.columns) - 2) * (1 + self.with_errors)

    def _fit(self, table: Array) -> GlmFit | None:
        table, family = table[:, table[0] != 0], FAMILIES[self.family]
        low, high = (*family.ends, np.inf)[:2]
        if not ((np.abs(table) < LARGEST).all() and ((low <= table[1]) & (table[1] <= high)).all()):
            return None
        fit = fit_glm(Glm.of(family, table[2:].T.copy(), table[1].copy(), False), 1)
        return fit if isinstance(fit, GlmFit) else None

    def direct(self, *columns: Array) -> Array:
        """Fit each resample and slice from the start."""
        tables = np.stack(np.broadcast_arrays(*columns), axis=-2, dtype=float)
        out = np.full((*tables.shape[:-2], self.width), np.nan)
        for place in np.ndindex(tables.shape[:-2]):
            if fit := self._fit(tables[place]):
                errors = fit.standard_errors(Errors()) if self.with_errors else np.empty(0)
                out[place] = np.append(fit.estimate, errors)
        return np.moveaxis(out, -1, 0)

    def _slice_job(self, table: Array, weights: Job) -> Job | None:
        fit, rows = self._fit(table), np.flatnonzero(table[0])
        if len(rows) < weights.width:
            weights = weights.then(lambda own: own.take(rows, axis=1), len(rows))
        return fit and refit_job(fit, weights, False, Errors() if self.with_errors else None)

    def job(
        self, columns: list[Array], groups: list[int], design: Design | Weighting
    ) -> Job | None:
        """Return the job that gives ``(replicates, slices, width)``, if all rows have a fit."""
        if len(set(groups)) > 1:
            return None
        weights, width = row_weights(design, groups[0]), self.width
        tables = np.stack(np.broadcast_arrays(*columns), axis=1, dtype=float)
        jobs = [job for table in tables if (job := self._slice_job(table, weights))]
        if len(jobs) < len(tables):
            return None
        joined = side_by_side(jobs)
        return joined.then(lambda values: values.reshape(len(values), -1, width), joined.width)

    weighted_job = job
