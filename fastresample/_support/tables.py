"""Results as pandas tables."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .typing import Array, Value

if TYPE_CHECKING:
    import pandas

Table: TypeAlias = "pandas.DataFrame"


def by_group(value: Value, groups: Array | None) -> Array:
    """Flatten values whose last axis runs over any ``groups``, one group after another."""
    return np.ravel(value if groups is None else np.moveaxis(value, -1, 0))


def to_frame(
    columns: Mapping[str, Value],
    names: Sequence[Hashable] | None = None,
    groups: Array | None = None,
    *,
    index_name: str = "name",
) -> Table:
    """Return a table with a row for each element of the columns, which broadcast.

    The last axis runs over any ``groups``, and ``names`` label the elements of one group. Without
    names, those are numbered along each axis.
    """
    try:
        import pandas
    except ImportError as error:
        raise ImportError("`to_frame` needs pandas. Install it: pip install pandas") from error
    values = np.broadcast_arrays(*columns.values())
    shape = values[0].shape if groups is None else values[0].shape[:-1]
    levels = [] if groups is None else [pandas.Index(groups, name="group", tupleize_cols=False)]
    if names is not None:
        levels.append(pandas.Index(list(names), name=index_name, tupleize_cols=False))
    else:
        levels += map(pandas.RangeIndex, shape)
    index = pandas.MultiIndex.from_product(levels) if len(levels) > 1 else next(iter(levels), None)
    flat = {name: by_group(own, groups).copy() for name, own in zip(columns, values, strict=True)}
    return pandas.DataFrame(flat, index=index)
