"""A few rows that stand for all, to make a statistic's plan from."""

import contextlib
from collections.abc import Sequence

import numpy as np

from .._input.columns import missing_values, own_values
from .._input.frames import Table, columns_of, is_frame, library_of, take_rows
from .._schemes.poisson import is_dask
from .._support.typing import Array
from .pieces import Collection
from .rows import labels_of

# The tracer takes its constants from so many first rows.
_SPREAD = 64
# A column with more distinct values than this is not taken for labels.
_MOST_LEVELS = 1024


def _made_up_column(like: Table, values: Array) -> Table:
    import pandas as pd

    marks = (values > 0.5).astype(int)
    if isinstance(like.dtype, pd.CategoricalDtype) and len(like.cat.categories) > 1:
        codes = (values * len(like.cat.categories)).astype(int) % len(like.cat.categories)
        return pd.Series(pd.Categorical.from_codes(codes, dtype=like.dtype), name=like.name)
    if like.dtype.kind in "biufmM":
        with contextlib.suppress(TypeError, ValueError):
            numbers = values if like.dtype.kind == "f" else marks
            return pd.Series(numbers, name=like.name).astype(like.dtype)
    return pd.Series(np.array(["a", "b"])[marks], name=like.name)


def made_up(samples: Sequence[Collection], binary: bool) -> list[Table]:
    """Return tables of the samples' types without reading any. Floats may be held to 0 and 1."""
    rng = np.random.default_rng(0)

    def values(*shape: int) -> Array:
        drawn = rng.random((_SPREAD, *shape))
        return drawn.round() if binary else drawn

    def table(sample: Collection) -> Table:
        if not is_dask(sample):
            return take_rows(sample, rng.integers(max(1, len(sample)), size=_SPREAD))
        if hasattr(sample, "chunks"):
            drawn, kind = values(*sample.shape[1:]), sample.dtype.kind
            if kind in "OUST":
                return np.where(drawn > 0.5, "b", "a").astype(sample.dtype)
            return (drawn if kind == "f" else drawn.round()).astype(sample.dtype)
        if not is_frame(like := sample._meta):
            return _made_up_column(like, values())
        columns = [_made_up_column(column, values()) for column in columns_of(like)]
        return type(like)(dict(enumerate(columns))).set_axis(like.columns, axis=1)

    return list(map(table, samples))


def _levels_in(column: Table) -> Array:
    """Return a row for each distinct value of a column without gaps, if there are few."""
    glance = take_rows(column, np.arange(0, len(column), 1 + len(column) // (4 * _MOST_LEVELS)))
    try:
        if len(labels_of("data", glance).levels) > _MOST_LEVELS:
            return np.empty(0, np.int64)
        codes, levels = labels_of("data", column)
    except TypeError:  # Its values cannot be hashed.
        return np.empty(0, np.int64)
    rows = np.empty(len(levels), np.int64)
    rows[codes] = np.arange(len(codes))
    return rows[:_MOST_LEVELS]


def _telling_in(column: Table, with_levels: bool) -> list[Array]:
    missing, present = missing_values(column), None
    if missing.any():
        present = np.flatnonzero(~missing)
        column = take_rows(column, present)
    found = []
    if len(column):
        found = [_levels_in(column)] if with_levels else []
        numeric = getattr(getattr(column, "dtype", None), "kind", "f") in "biuf"
        if numeric and (values := own_values(column)).dtype.kind in "biuf":
            found.append(np.array([values.argmin(), values.argmax()]))
    return (
        found
        if present is None
        else [*(present[own] for own in found), np.flatnonzero(missing)[:1]]
    )


def telling(tables: Sequence[Table], with_levels: bool) -> list[Table]:
    """Return evenly spread rows, then those with each column's ends, first gap and labels."""
    size = len(tables[0])
    spread = np.arange(_SPREAD) * size // _SPREAD
    found = [spread]
    for table in tables:
        if library_of(table) is None:
            columns = list(table.reshape(size, -1).T)
        else:
            columns = columns_of(table) if is_frame(table) else [table]
        found += [rows for column in columns for rows in _telling_in(column, with_levels)]
    rows = np.append(spread, np.setdiff1d(np.concatenate(found), spread))
    return [take_rows(table, rows) for table in tables]
