"""The math module, which raises where NumPy gives NaN or infinity."""

import numpy as np

from ..._support.typing import Function
from ..core.arrays import Traced
from ..core.elementwise import Operand, apply, as_array, as_float, as_int, require, roughly
from .builtins import as_python


def _real_valued(twin: np.ufunc) -> Function:
    def rule(*operands: Operand) -> Traced:
        found = as_python(apply(twin, *[as_python(as_float(x)) for x in operands]))
        require(np.isfinite(found))
        return found if twin in (np.sqrt, np.fabs) else as_python(roughly(found))

    return rule


def _log(x: Operand, base: Operand = None) -> Traced:
    log = _real_valued(np.log)
    return log(x) if base is None else log(x) / log(base)


def _whole(twin: np.ufunc) -> Function:
    return lambda x: as_python(as_int(_real_valued(np.fabs)(x) * 0 + apply(twin, as_float(x))))


_SAME_NAME = "sqrt exp expm1 log2 log10 log1p fabs hypot sin cos tan sinh cosh tanh degrees radians"
_OTHER_NAME = {
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "atanh": "arctanh",
    "atan2": "arctan2",
    "pow": "power",
}
_TWINS = {name: name for name in _SAME_NAME.split()} | _OTHER_NAME

RULES: dict[str, Function] = {
    **{f"math.{name}": _real_valued(getattr(np, twin)) for name, twin in _TWINS.items()},
    **{f"math.{name}": _whole(getattr(np, name)) for name in ("floor", "ceil", "trunc")},
    "math.isnan": lambda x: as_python(apply(np.isnan, x)),
    "math.isinf": lambda x: as_python(apply(np.isinf, x)),
    "math.isfinite": lambda x: as_python(apply(np.isfinite, x)),
    "math.log": _log,
    "math.fsum": lambda values: as_python(roughly(np.sum(as_float(as_array(values))))),
}
