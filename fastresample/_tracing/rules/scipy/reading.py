"""The samples that a statistic takes, and the result that a test gives."""

import functools
import operator
from collections.abc import Sequence
from typing import NoReturn, Self

import numpy as np

from ...._support.typing import Array, Function
from ...core import ordering
from ...core.arrays import Traced
from ...core.elementwise import Operand, aligned, always, apply, as_float, kept, require
from ...core.graph import FLOAT, graph, refuse
from ...core.operations import Call
from ...core.reductions import length
from ..counted import vector
from ..numpy.shaping import from_the_end
from ..options import only


def read_samples(
    given: Sequence[Operand], axis: int | None, nan_policy: str, paired: bool = False
) -> list[Traced]:
    """Return float columns without NaN, and hand over resamples that are empty or keep a NaN."""
    only("nan_policy", nan_policy, ["propagate", "omit", "raise"])
    if axis is not None:
        from_the_end(axis, 1)
    elif graph().sliced:
        refuse("reduces over all slices at once")
    samples = [x if x.dtype.kind == "f" else _exactly(x) for x in map(vector, given)]
    samples = aligned(samples) if paired else samples
    known = [x == x for x in samples]
    if nan_policy != "omit":
        for own in known:
            require(own)
    elif not all(map(always, known)):
        known = [functools.reduce(operator.and_, known)] * len(known) if paired else known
        samples = list(map(ordering.masked, samples, known))
    for x in samples:
        if kept(x) is not None:
            require(length(x) > 0)
    return samples


def _exactly(x: Traced) -> Traced:
    if x.dtype.kind not in "biu":
        refuse("takes a statistic of labels")
    if x.dtype.itemsize == 8 and graph().nodes[x.node].kind != "sample":
        require(abs(x) < 2**53)  # Floats could merge larger ones, and so change their ranks.
    return as_float(x)


def formula(function: Function, *operands: Operand, settings: tuple[object, ...] = ()) -> Traced:
    """Record arithmetic on results. The tracer hands over any resample on which it is not finite.

    So NaN marks a case that the formula leaves to the library, if the value is used at all.
    """
    return apply(Call(function, settings), *operands, dtype=FLOAT, exact=False)


def _of_t(t: Array, df: Array, alternative: str) -> Array:
    from scipy.special import stdtr

    t = np.where(np.isfinite(t), t, np.nan)
    if alternative == "two-sided":
        return 2 * stdtr(df, -np.abs(t))
    return stdtr(df, t if alternative == "less" else -t)


def pvalue_of_t(t: Traced, df: Operand, alternative: str) -> Traced:
    """Return the p-value of Student's t, which is normal with infinite degrees of freedom."""
    only("alternative", alternative, ["two-sided", "less", "greater"])
    return formula(_of_t, t, df, settings=(alternative,))


def _of_chi_square(statistic: Array, df: Array) -> Array:
    from scipy.special import chdtrc

    # Near zero, the p-value moves with the square root of a rounding error.
    return np.where(np.isfinite(statistic) & (statistic > 1e-9), chdtrc(df, statistic), np.nan)


class Result(tuple[object, ...]):
    """A test's result, which unpacks into some of its fields."""

    def __new__(cls, *unpacked: object, **fields: object) -> Self:
        """Take the fields in order, and then all of them by name."""
        result = super().__new__(cls, unpacked)
        vars(result).update(fields)
        return result

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        refuse(f"reads `{name}` of a result of SciPy's, which has no rule")


def result(statistic: Traced, pvalue: Traced, **more: object) -> Result:
    """Return the usual result."""
    return Result(statistic, pvalue, statistic=statistic, pvalue=pvalue, **more)


def chi_square_result(statistic: Traced, df: int) -> Result:
    """Return the result of a statistic that has a chi-squared law."""
    return result(statistic, formula(_of_chi_square, statistic, df))
