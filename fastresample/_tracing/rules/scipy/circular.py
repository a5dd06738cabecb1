"""Statistics of angles."""

import math
from collections.abc import Callable

import numpy as np

from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, require, roughly
from ...core.reductions import mean
from .reading import read_samples


def _circular(describe: Callable[[Traced, Traced, float, float], Traced]) -> Function:
    def rule(
        samples: Operand,
        high: float = math.tau,
        low: float = 0,
        axis: int | None = None,
        nan_policy: str = "propagate",
    ) -> Traced:
        (x,), unit = read_samples([samples], axis, nan_policy), (high - low) / math.tau
        sine, cosine = mean(np.sin(x / unit)), mean(np.cos(x / unit))
        resultant = np.hypot(sine, cosine)
        # At either end the library's own value is rounding.
        require((resultant > 1e-5) & (resultant < 1 - 1e-5))
        return roughly(describe(np.arctan2(sine, cosine), resultant, unit, low))

    return rule


def _direction(angle: Traced, _: Traced, unit: float, low: float) -> Traced:
    turns = np.floor((angle - low / unit) / math.tau)
    return (angle - turns * math.tau) * unit


RULES: dict[str, Function] = {
    "circmean": _circular(_direction),
    "circvar": _circular(lambda _, resultant, *__: 1 - resultant),
    "circstd": _circular(lambda _, resultant, unit, __: unit * np.sqrt(-2 * np.log(resultant))),
}
