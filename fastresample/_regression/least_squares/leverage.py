"""Rows and clusters that the fit passes through, whose errors leave no trace in the residuals."""

import numpy as np

from ..._draws.units import Units
from ..._support.typing import Array
from ..._support.warnings import warn
from ..data import Data

_NEARLY_ONE = 1 - 1e-6
# A smaller share of an estimate's variance may go missing unremarked.
_NOTICEABLE = 0.01


def _fitting_themselves(basis: Array, units: Units) -> dict[int, Array]:
    """Return, by the first row of each unit, the directions that it alone determines."""
    leverages = units.totals(np.einsum("ij,ij->i", basis, basis)[:, None])[:, 0]
    found = {}
    for unit in np.flatnonzero(leverages > _NEARLY_ONE):
        rows = units.members[units.starts[unit] :][: units.sizes[unit]]
        _, lengths, directions = np.linalg.svd(basis[rows], full_matrices=False)
        if lengths[0] ** 2 > _NEARLY_ONE:
            found[int(rows[0])] = directions[lengths**2 > _NEARLY_ONE]
    return found


def warn_of_leverage(basis: Array, units: Units, outputs: Array, data: Data, cure: str) -> bool:
    """Warn if wild weights miss the noise in an estimate, and tell whether they do.

    The estimates lie along the unit columns of ``outputs``.
    """
    found = _fitting_themselves(basis, units)
    # A dummy for each cluster is there to absorb its level, and not to be estimated.
    if len(found) == len(units.sizes) and outputs.shape[1] == basis.shape[1]:
        return False
    for row, directions in found.items():
        if np.square(directions @ outputs).sum(axis=0).max() > _NOTICEABLE:
            where = f"row {data.given_row(row)}"
            where = where if len(units.sizes) == len(basis) else f"the cluster of {where}"
            warn(
                f"A coefficient rests on {where} alone, which has leverage 1. The fit leaves it no "
                f"residual for the wild bootstrap to vary, so its noise is missed. {cure}"
            )
            return True
    return False
