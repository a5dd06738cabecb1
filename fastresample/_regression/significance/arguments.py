"""Checks which coefficients are tested, against which values, and in which clusters."""

import numbers
from collections.abc import Hashable, Iterable
from typing import TypeAlias

import numpy as np

from ..._draws.units import Units
from ..._input.arrays import read_floats
from ..._input.labels import read_labels
from ..._input.observations import per_group
from ..._support.typing import Array, LabelsLike, Numbers
from ..data import Data

Tested: TypeAlias = Hashable | Iterable[Hashable]
_MOST_LISTED = 10


def _position(column: object, names: list[str] | None, count: int) -> int:
    if isinstance(column, bool | np.bool_):
        raise TypeError("`test` takes positions or names, not a mask. Pass `np.flatnonzero(mask)`.")
    named = [j for j, name in enumerate(names or ()) if name == str(column)]
    if isinstance(column, numbers.Integral) and -count <= int(column) < count:
        if named not in ([], [int(column) % count]):
            raise ValueError(
                f"`test` {column} is the position of one column of `X`, and the name of another. "
                f"Pass the name as text, such as '{column}'."
            )
        return int(column) % count
    if len(named) == 1:
        return named[0]
    if named:
        raise ValueError(f"`test` {column!r} names {len(named)} columns of `X`. Pass a position.")
    known = f"a position from 0 to {count - 1}"
    if names:
        known += f", or one of {', '.join(map(repr, names[:_MOST_LISTED]))}"
        known += ", ..." * (count > _MOST_LISTED)
    if column == "intercept":
        known += ". To test a constant, make it a column, with intercept=False and resample='wild'"
    raise ValueError(f"`test` {column!r} is not a column of `X`. Pass {known}.")


def read_tested(test: Tested, names: list[str] | None, count: int) -> list[int]:
    """Return the positions of the tested columns among ``count``."""
    if isinstance(test, np.ndarray):
        test = test.tolist()
    several = isinstance(test, Iterable) and not isinstance(test, str | bytes)
    given = list(test) if several and str(test) not in (names or ()) else [test]  # type: ignore[arg-type]
    positions = [_position(column, names, count) for column in given]
    if not positions or len(set(positions)) < len(positions):
        raise ValueError(f"`test` must list one or more different columns of `X`, not {given}.")
    return positions


def read_null_values(null_value: Numbers, q: int, responses: int) -> Array:
    """Return a value for each coefficient and response."""
    values = read_floats("null_value", null_value)
    if q > 1 and values.shape == (q,):
        values = values[:, None]
    fits = values.shape in [(), (q, 1), (q, responses), *([(1,), (responses,)] if q == 1 else [])]
    if not fits or not np.isfinite(values).all():
        each = f"the {q} tested columns" if q > 1 else "the columns of `y`"
        raise ValueError(
            f"`null_value` must be a finite number, or one for each of {each}, not "
            f"{null_value!r:.80}."
        )
    return np.broadcast_to(values, (q, responses))


def read_units(clusters: LabelsLike | None, data: Data, q: int) -> Units:
    """Return the clusters of the kept rows, or each row as a unit of its own."""
    if clusters is None:
        return Units(np.arange(len(data.y)))
    given = len(data.y if data.kept is None else data.kept)
    codes = read_labels("clusters", clusters, given, gaps=True).codes
    units = Units(per_group("clusters", codes, data.samples(data.X[:, 0]))[0])
    if len(units.sizes) == 1:
        raise ValueError(
            "`clusters` puts all rows in a single cluster, so nothing can vary. Give at least two "
            "clusters, or drop `clusters`."
        )
    if len(units.sizes) <= q:
        raise ValueError(
            f"`clusters` has {len(units.sizes)} clusters, and a joint test of {q} columns needs "
            f"more than {q}. Test fewer columns."
        )
    return units
