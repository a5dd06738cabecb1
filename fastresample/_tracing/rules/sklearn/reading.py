"""A metric's arguments: its columns, their weights and their labels."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    always,
    as_float,
    as_rows,
    kept,
    on_data,
    require,
)
from ...core.graph import graph, refuse
from ...core.reductions import codes, length, mean, total
from ..counted import dimensions, vector
from ..numpy.elements import constant

_MOST_CLASSES = 1000


def columns_of(value: Operand) -> list[Traced]:
    """Return the columns of a table of rows, or else a vector alone."""
    if graph().sliced:
        refuse("passes all slices at once to a metric")
    if dimensions(value) != 2:
        return [vector(value)]
    table = as_rows(value, -2)
    return [Traced.of(number, table.extent) for number in table.cells.ravel().tolist()]


def column_of(value: Operand) -> Traced:
    """Return a vector, or the only column of a table."""
    first, *others = columns_of(value)
    return refuse("passes several outputs to a metric whose rule takes one") if others else first


class Rows(NamedTuple):
    """Columns of the same rows, and any weights of those."""

    columns: list[Traced]
    weights: Traced | None

    def mean(self, x: Traced) -> Traced:
        """Return a column's weighted mean."""
        return mean(x) if self.weights is None else self.total(x) / total(self.weights)

    def total(self, x: Traced) -> Traced:
        """Return a column's weighted sum."""
        return total(x if self.weights is None else x * self.weights)

    @property
    def unweighted(self) -> "Rows":
        """Rows that count for something wherever a row is there, as labels are found."""
        needless = self.weights is None or always(self.weights > 0)
        return self if needless else Rows(self.columns, None)


def read_rows(columns: Sequence[Traced], sample_weight: Operand) -> Rows:
    """Match a metric's columns, and hand over the resamples that it refuses as empty."""
    own = aligned([*columns, *([] if sample_weight is None else [vector(sample_weight)])])
    if sample_weight is None:
        require(length(own[0]) > 0)
        return Rows(own, None)
    weights = own[-1] if own[-1].dtype.kind in "biu" else as_float(own[-1])
    require((weights >= 0) & np.isfinite(weights))
    require(length(weights) > 0 if always(weights > 0) else total(weights > 0) > 0)
    return Rows(own[:-1], weights)


def finite(x: Traced) -> Traced:
    """Return a column of numbers, and hand over resamples in which any is not finite."""
    if x.dtype.kind != "f":
        return as_float(x)
    require(np.isfinite(x))
    return x


def labels_in(*columns: Traced) -> list[Hashable]:
    """Return the sorted labels that the columns have on the data."""
    found: set[Hashable] = set()
    for x in columns:
        values, mask = on_data(x), kept(x)
        if mask is not None:
            values, chosen = np.broadcast_arrays(values, on_data(mask))
            values = values[chosen.astype(bool)]
        found.update((values if values.dtype.kind == "O" else np.unique(values)).ravel().tolist())
    if len(found) > _MOST_CLASSES:
        refuse(f"tells apart more than {_MOST_CLASSES:,} classes")
    return sorted(found)  # type: ignore[type-var]


def given_labels(labels: Operand, name: str = "labels") -> list[Hashable]:
    """Return the labels that an option lists."""
    listed: list[Hashable] = constant(labels, name).ravel().tolist()
    return listed if len(set(listed)) == len(listed) else refuse("repeats a label in `labels`")


def coded(x: Traced, labels: Sequence[Hashable]) -> Traced:
    """Return each row's place among the labels, and hand over resamples that have any other."""
    if x.dtype == bool and list(labels) == [0, 1]:
        return as_float(x)
    found = codes(x, labels)
    require(~np.isnan(found))
    return found


def require_every_class(places: Traced, count: int) -> None:
    """Hand over the resamples that lack a class."""
    for place in range(count):
        require(total(places == place) > 0)


def is_label(truth: Traced, label: Hashable, known: list[Hashable]) -> Traced:
    """Mark the rows of one class, and hand over resamples with a label that is not known."""
    known = known if label in known else [*known, label]
    return coded(truth, known) == known.index(label)
