"""Short printed summaries of results."""

from collections.abc import Mapping, Sequence

import numpy as np

from ._typing import Value

_MOST_ROWS = 12


def number(value: Value) -> str:
    """Format a number, or the ends of an array, to six significant digits."""
    if np.ndim(value) == 0:
        return f"{float(value):.6g}"
    return np.array2string(
        np.asarray(value, float), threshold=6, edgeitems=2, formatter={"float_kind": number}
    )


def summary(title: str, values: Mapping[str, Value], names: Sequence[str] | None = None) -> str:
    """Lay out scalars as lines, and arrays of one shape as a table with a row for each element."""
    shape = np.shape(next(iter(values.values())))
    if not shape:
        width = max(map(len, values))
        lines = [f"  {label:<{width}}  {number(value)}" for label, value in values.items()]
        return "\n".join([title, *lines])
    size = int(np.prod(shape))
    rows = [["", *values]]
    for i in range(min(size, _MOST_ROWS)):
        name = names[i] if names else str([int(k) for k in np.unravel_index(i, shape)])
        rows.append([str(name), *(number(np.ravel(value)[i]) for value in values.values())])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows]
    if size > _MOST_ROWS:
        lines.append(f"  ... and {size - _MOST_ROWS:,} more")
    return "\n".join([title, *lines])
