"""The methods of distributions that work element by element, such as ``norm.cdf``."""

import functools
from dataclasses import dataclass

import numpy as np

from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, apply
from ...core.graph import FLOAT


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


_TAILS = ("cdf", "sf", "logcdf", "logsf", "ppf", "isf")
RULES: dict[str, Function] = {
    f"{kind}.{name}": functools.partial(_rule, name)
    for kind, own in (("rv_continuous", "pdf"), ("rv_discrete", "pmf"))
    for name in (*_TAILS, own, f"log{own}")
}
