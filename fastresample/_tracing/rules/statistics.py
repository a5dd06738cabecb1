"""The statistics module, which raises where there are too few values."""

import numpy as np

from ..._support.typing import Function
from ..core.arrays import Traced
from ..core.elementwise import Operand, as_rows, require, roughly
from ..core.graph import FLOAT, refuse
from ..core.reductions import length
from .builtins import as_python


def _summary(function: Function, fewest: int, **options: int) -> Function:
    def rule(data: Operand) -> Traced:
        x = as_rows(data)
        if x.dtype != FLOAT or x.cells.size > 1:  # It converts its result to the data's own type.
            refuse("passes something other than floats to the statistics module")
        require(np.isfinite(x))
        require(length(x) >= fewest)
        return as_python(roughly(function(x, **options)))

    return rule


RULES: dict[str, Function] = {
    "statistics.mean": _summary(np.mean, 1),
    "statistics.fmean": _summary(np.mean, 1),
    "statistics.median": _summary(np.median, 1),
    "statistics.variance": _summary(np.var, 2, ddof=1),
    "statistics.stdev": _summary(np.std, 2, ddof=1),
    "statistics.pvariance": _summary(np.var, 1),
    "statistics.pstdev": _summary(np.std, 1),
}
