"""Short printed summaries of results."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .typing import Array, Value

_MOST_ROWS = 12


def number(value: Value, error: float = 0.0) -> str:
    """Format a number, or the ends of an array, to six digits, or to three of its error."""
    if np.ndim(value) == 0:
        ratio = abs(float(value)) / error if error > 0 else 0.0
        digits = 3 + math.ceil(math.log10(ratio)) if 1e3 < ratio < 1e14 else 6
        return f"{float(value):.{digits}g}"
    return np.array2string(
        np.asarray(value, float), threshold=6, edgeitems=2, formatter={"float_kind": number}
    )


def element_labels(
    shape: tuple[int, ...], names: Sequence[str] | None, groups: Array | None, most: int
) -> list[tuple[str, int]]:
    """Return the labels and flat places of the first elements, one group after another."""
    size, count = math.prod(shape), 1 if groups is None else len(groups)
    own, labels = shape if groups is None else shape[:-1], []
    for i in range(min(size, most)):
        group, element = divmod(i, size // count)
        words = [] if groups is None else [str(groups[group])]
        if names:
            words.append(str(names[element]))
        elif own:
            words.append(str([int(k) for k in np.unravel_index(element, own)]))
        labels.append((" ".join(words), element * count + group))
    return labels


def summary(
    title: str,
    values: Mapping[str, Value],
    names: Sequence[str] | None = None,
    groups: Array | None = None,
) -> str:
    """Lay out scalars as lines, and arrays of one shape as a table with a row for each element."""
    shape = np.shape(next(iter(values.values())))
    errors = np.ravel(values.get("standard error", np.zeros(shape))).tolist()
    if not shape:
        width = max(map(len, values))
        lines = [
            f"  {label:<{width}}  {number(value, errors[0])}" for label, value in values.items()
        ]
        return "\n".join([title, *lines])
    size = int(np.prod(shape))
    rows = [["", *values]]
    for name, i in element_labels(shape, names, groups, _MOST_ROWS):
        rows.append([name, *(number(np.ravel(value)[i], errors[i]) for value in values.values())])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows]
    if size > _MOST_ROWS:
        lines.append(f"  ... and {size - _MOST_ROWS:,} more")
    return "\n".join([title, *lines])
