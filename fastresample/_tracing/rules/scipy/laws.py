"""The methods of distributions that work element by element, such as ``norm.cdf``, and fits."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, apply, as_array, require
from ...core.graph import FLOAT, refuse
from ..builtins import as_python
from .reading import read_samples


@dataclass(frozen=True)
class _Method:
    """A method of a distribution, whose last operands go to it by keyword."""

    law: object
    name: str
    keywords: tuple[str, ...]

    def __call__(self, *operands: Array) -> Array:
        first = len(operands) - len(self.keywords)
        options = dict(zip(self.keywords, operands[first:], strict=True))
        return np.asarray(getattr(self.law, self.name)(*operands[:first], **options))


def _rule(name: str, law: object, /, *arguments: Operand, **options: Operand) -> Traced:
    return apply(_Method(law, name, tuple(options)), *arguments, *options.values(), dtype=FLOAT)


def _fit(law: Any, data: Operand) -> tuple[Traced, Traced]:
    """Fit the families whose maximum has a formula."""
    (x,) = read_samples([data], None, "raise")
    require(np.isfinite(x))
    if type(law).__name__ == "norm_gen":
        return as_array(np.mean(x)), as_array(np.std(x))
    if type(law).__name__ == "expon_gen":
        return as_python(np.min(x)), as_python(np.mean(x) - np.min(x))
    refuse(f"fits SciPy's {law.name}, which has no rule")


_TAILS = ("cdf", "sf", "logcdf", "logsf", "ppf", "isf")
RULES: dict[str, Function] = {
    f"{kind}.{name}": functools.partial(_rule, name)
    for kind, own in (("rv_continuous", "pdf"), ("rv_discrete", "pmf"))
    for name in (*_TAILS, own, f"log{own}")
} | {"rv_continuous.fit": _fit}
