"""NumPy's functions, and the array methods of the same names."""

import numpy as np

from ...._support.typing import Function
from . import algebra, counting, elements, fitting, indexing, reducing, shaping

_FUNCTIONS: dict[str, Function] = {
    **algebra.RULES,
    **counting.RULES,
    **elements.RULES,
    **fitting.RULES,
    **indexing.RULES,
    **reducing.RULES,
    **shaping.RULES,
}
# The method `sort` works in place, unlike its function.
_METHODS = {
    f"ndarray.{name}": rule for name, rule in _FUNCTIONS.items() if hasattr(np.ndarray, name)
}

RULES = {f"numpy.{name}": rule for name, rule in (_METHODS | _FUNCTIONS).items()}
