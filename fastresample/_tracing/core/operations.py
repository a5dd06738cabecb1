"""The functions that nodes hold. They are values, so that equal steps make one node."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._statistics.plan import Term
from ..._support.typing import Array, Function
from .graph import INT, DType


@dataclass(frozen=True)
class Call:
    """A function with settings that come after its operands."""

    function: Function
    settings: tuple[object, ...]

    def __call__(self, *operands: Array) -> Any:
        """Call it."""
        return self.function(*operands, *self.settings)


class Table:
    """A copy of an array from outside, which later changes cannot reach."""

    def __init__(self, values: Array) -> None:
        self.values = np.array(values, order="C")
        glance = self.values.ravel()[:: self.values.size // 16 + 1]
        self._hash = hash((self.values.shape, repr(glance.tolist())))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table) or self.values.dtype != other.values.dtype:
            return False
        if self.values.dtype.hasobject:
            return repr(self.values.tolist()) == repr(other.values.tolist())
        return self.values.tobytes() == other.values.tobytes()


def contents(table: Table) -> Array:
    """Return a table's values."""
    return table.values


def look_up(positions: Array, table: Table) -> Array:
    """Return a table's entries. Whoever adds this step sees to it that the positions exist."""
    return table.values.take(np.asarray(positions).astype(np.intp), mode="clip")


def convert(x: Array, dtype: DType) -> Array:
    """Return ``x.astype(dtype)``. A single int64 stays a float, which cannot overflow."""
    x = np.asarray(x)
    return (
        np.trunc(x) + 0.0 if dtype == INT and x.dtype.kind == "f" else x.astype(dtype, copy=False)
    )


def same(x: Array) -> Array:
    """Return a value unchanged, for a node that only says something of it."""
    return x


def stacked(*values: Array) -> Array:
    """Return values along a new last axis."""
    return np.stack(np.broadcast_arrays(*values), axis=-1)


def alike(*columns: Array) -> list[Array]:
    """Give columns the same leading axes. Their lengths may differ."""
    leading = np.broadcast_shapes(*[x.shape[:-1] for x in columns])
    return [
        x if x.shape[:-1] == leading else np.broadcast_to(x, (*leading, x.shape[-1]))
        for x in columns
    ]


@dataclass(frozen=True)
class Across:
    """A reduction over a few values, by NumPy's own function."""

    function: Function
    options: tuple[tuple[str, object], ...] = ()

    def __call__(self, *values: Array) -> Any:
        """Reduce them."""
        return self.function(stacked(*values), axis=-1, **dict(self.options))


@dataclass(frozen=True)
class Reduce:
    """A term of a plan, whose columns are numbered as the node's operands are."""

    term: Term
    # The loosest alignment of the samples under which its kernel can mix their columns.
    mixes: str = "together"

    def __call__(self, *columns: Array) -> Any:
        """Compute it with NumPy."""
        floats = [np.asarray(x, np.float64) for x in columns]
        floats = alike(*floats) if len(floats) > 1 else floats
        return self.term.direct(*[floats[c] for c in self.term.columns])


@dataclass(frozen=True)
class Quantile:
    """A linear quantile of one column. A plan takes all of a column's quantiles in one term."""

    probability: float
    skips_nan: bool

    def __call__(self, x: Array) -> Array:
        """Compute it to the same bits as NumPy, since rows may be compared with it."""
        x = np.asarray(x, np.float64)
        if self.probability in (0, 1):
            least, most = (np.fmin, np.fmax) if self.skips_nan else (np.minimum, np.maximum)
            return np.asarray((most if self.probability else least).reduce(x, axis=-1))
        ordered = np.sort(x)
        if self.skips_nan:
            last = np.maximum(x.shape[-1] - 1 - np.isnan(x).sum(-1, keepdims=True), 0)
            below, fraction = (last * self.probability).astype(np.intp), last * self.probability % 1
            low, high = (
                np.take_along_axis(ordered, at, -1) for at in (below, np.minimum(below + 1, last))
            )
        else:
            place, fraction = divmod((x.shape[-1] - 1) * self.probability, 1)
            low, high = (
                ordered[..., at, None] for at in (int(place), min(int(place) + 1, x.shape[-1] - 1))
            )
        gap = high - low
        value = np.where(fraction < 0.5, low + gap * fraction, high - gap * (1 - fraction))
        if self.probability == 0.5:
            value = np.where(fraction == 0, low, (low + high) / 2)
        return np.where(self.skips_nan | ~np.isnan(ordered[..., -1]), value[..., 0], np.nan)


def first_unless_greater(first: Array, second: Array) -> Array:
    """Return Python's ``max``, which keeps NaN only if that comes first."""
    return np.where(second > first, second, first)


def first_unless_less(first: Array, second: Array) -> Array:
    """Return Python's ``min``."""
    return np.where(second < first, second, first)


@dataclass(frozen=True)
class Among:
    """Says that a value has the rounding errors of numbers of this size, even where it is small."""

    size: float

    def __call__(self, x: Array) -> Array:
        """Return the value."""
        return x
