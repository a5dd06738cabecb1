"""The rows of a piece, once they are read."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._input.arrays import read_floats
from .._input.columns import incomplete_rows, missing_values
from .._input.frames import Table, is_frame, library_of, stack_tables, take_rows, with_index
from .._input.hashes import stable_ids
from .._input.labels import MISSING, Labels, missing_label, read_labels
from .._support.typing import Array

# The `nan_policy` "omit" for wide data, whose slices each keep their own rows.
OMIT_BY_SLICE = "omit by slice"


def rows_between(table: Table, low: int, high: int) -> Table:
    """Return consecutive rows by position."""
    if not low and high >= len(table):
        return table
    return table.iloc[low:high] if hasattr(table, "iloc") else table[low:high]


def labels_of(name: str, labels: Table, gaps: bool = False) -> Labels:
    """Return what `read_labels` does, sooner for pandas. With ``gaps``, only levels count."""
    if gaps and (missing := missing_values(labels)).any():
        labels = take_rows(labels, np.flatnonzero(~missing))
    if library_of(labels) != "pandas" or is_frame(labels):
        return read_labels(name, labels)
    codes, levels = labels.factorize()
    if (codes == MISSING).any():
        raise missing_label(name)
    own = read_labels(name, levels.to_series())
    return Labels(own.codes[codes], own.levels)


def joined_levels(levels: Sequence[Array]) -> Labels:
    """Code the labels of several arrays together."""
    alike = len({own.dtype.kind for own in levels}) == 1
    return read_labels(
        "by", np.concatenate([own if alike else own.astype(object) for own in levels])
    )


class Rows(NamedTuple):
    """A table for each sample of one group, and their labels."""

    group: int
    tables: Sequence[Table]
    by: Table | None
    units: Table | None
    # (rows, slices): where `OMIT_BY_SLICE` has put another value in place of a missing one.
    absent: Array | None = None

    @property
    def size(self) -> int:
        """How many there are."""
        sizes = [len(own) for own in (*self.tables, self.by, self.units) if own is not None]
        if min(sizes) < max(sizes):
            raise ValueError(
                f"A partition's columns of `data`, `by` and `units` differ in length: {sizes}. "
                "Apply the same filters to all of them."
            )
        return sizes[0]

    def at(self, rows: Array | slice) -> "Rows":
        """Return some of them."""

        def part(table: Table) -> Table:
            if table is None:
                return None
            if isinstance(rows, slice):
                return rows_between(table, rows.start, rows.stop)
            return take_rows(table, rows)

        return Rows(self.group, list(map(part, self.tables)), *map(part, self[2:]))

    def incomplete(self) -> Array:
        """Mark those with a missing value."""
        return functools.reduce(np.logical_or, map(incomplete_rows, self.tables))

    def under(self, nan_policy: str) -> "Rows":
        """Return those that a policy keeps."""
        if nan_policy == "propagate" or not self.size or not (marks := self.incomplete()).any():
            return self
        if nan_policy == "raise":
            raise ValueError("`data` contains NaN. Remove it, or pass nan_policy='omit'.")
        return self._filled() if nan_policy == OMIT_BY_SLICE else self.at(np.flatnonzero(~marks))

    def _filled(self) -> "Rows":
        tables = [read_floats("data", table) for table in self.tables]
        absent = functools.reduce(np.logical_or, map(np.isnan, tables))
        tables = [np.where(np.isnan(x), np.nan_to_num(np.fmax.reduce(x)), x) for x in tables]
        absent = absent.reshape(self.size, -1)
        return self._replace(tables=tables, absent=absent).at(np.flatnonzero(~absent.all(axis=1)))

    def codes_among(self, levels: Array | None) -> Array | None:
        """Return each one's place among the sorted labels of `by`."""
        if levels is None:
            return None
        own = labels_of("by", self.by)
        joined = joined_levels([levels, own.levels])
        if len(joined.levels) > len(levels):
            raise ValueError("`by` has changed since it was last read. Store or `persist` it.")
        return joined.codes[len(levels) :][own.codes]

    def unit_ids(self) -> Labels | None:
        """Return each one's unit, with the units' ids as levels."""
        if self.units is None:
            return None
        codes, levels = labels_of("units", self.units)
        return Labels(codes, stable_ids(levels))


def stacked(tables: Sequence[Table]) -> Table:
    """Return the rows of tables as one, in which pandas labels each row apart."""
    if any(isinstance(table, np.ma.MaskedArray) for table in tables):
        return np.ma.concatenate(tables)  # type: ignore[no-untyped-call]
    return with_index(stack_tables(tables), range(sum(map(len, tables))))
