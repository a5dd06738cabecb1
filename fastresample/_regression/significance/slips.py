"""Warns of tests that say less than they seem to."""

import numpy as np

from ..._draws.units import Units
from ..._support.typing import Array
from ..._support.warnings import warn
from ..data import Data
from ..least_squares.leverage import warn_of_leverage
from .hypothesis import Hypothesis


def _warn_of_a_constant(tested: Array) -> None:
    if (tested == tested[0]).all(axis=0).any():
        warn(
            "A `test` column is constant, and permuting residuals leaves their mean as it is, so "
            "the p-value says nothing of that column. Pass resample='wild'."
        )


def _warn_of_undefined(observed: Array, data: Data) -> None:
    undefined = np.isnan(observed)
    if not undefined.any():
        return
    responses = data.y.reshape(len(data.y), -1)[:, undefined]
    cause = "`y` is constant or the model under the null fits it exactly, so its variance is zero"
    if np.isnan(responses).any():
        cause = "`y` contains NaN. Pass nan_policy='omit' to leave those rows out"
    elif np.isinf(responses).any():
        cause = "`y` contains infinite values"
    where = "the data" if undefined.all() else f"{undefined.sum():,} of the columns of `y`"
    warn(f"The statistic is undefined on {where}, so its results are NaN: {cause}.")


def warn_of_slips(
    hypothesis: Hypothesis, observed: Array, data: Data, tested: list[int], units: Units | None
) -> None:
    """Warn once for each cause. Only the wild test has ``units``."""
    directions = np.eye(hypothesis.basis.shape[1])[:, -hypothesis.q :]
    cure = "The p-value is not to be trusted: the tested column must vary in more rows or clusters."
    if units is None:
        _warn_of_a_constant(data.X[:, tested])
    elif warn_of_leverage(hypothesis.basis, units, directions, data, cure):
        return
    _warn_of_undefined(observed, data)
