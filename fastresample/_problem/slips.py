"""Warns of calls that are almost surely slips, where the statistic itself shows it."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from .._input.arrays import as_array
from .._input.columns import categorical_columns
from .._input.frames import (
    Table,
    column_names,
    columns_of,
    is_frame,
    library_of,
    take_rows,
    with_column,
    with_index,
)
from .._input.labels import read_labels
from .._input.samples import Samples
from .._statistics.bound import Bound
from .._statistics.builtin import Builtin
from .._statistics.callables.quiet import tried
from .._support.typing import Array
from .._support.warnings import warn
from .probes import Probe, agree, rounding_of, shown, shuffle, with_rows

_TRIES = 4
_GLANCE = 64


def check_pairing(probe: Probe, statistic: Bound, cure: str) -> None:
    """Warn if unpaired samples have a statistic that only their pairing decides."""
    samples, observed = statistic.samples, statistic.observed
    count, n = len(samples.arrays), samples.arrays[0].shape[1]
    if n < 3 or any(x.shape[1] != n for x in samples.arrays) or not np.isfinite(observed).any():
        return
    if samples.as_rows:
        orders = [[shuffle(n, k + _TRIES * i) for i in range(count)] for k in range(_TRIES)]
    else:  # A shuffle may leave a count as it is, but opposite orders hardly do.
        orders = [[x[0].argsort()[:: (-1) ** i] for i, x in enumerate(samples.arrays)]]
    values = (probe(with_rows(samples, rows)) for rows in orders)
    apart = next((own for own in values if not agree(observed, own)), None)
    if apart is None or agree(observed, apart, noise := rounding_of(samples)):
        return
    for rows in (orders[0][0], orders[0][1], shuffle(n)):
        if not agree(observed, probe(with_rows(samples, [rows] * count)), noise, 1e-10):
            return
    warn(
        "The statistic depends on which values of the samples share a row, but the samples are "
        f"not paired, so resampling breaks those rows up. {cure}"
    )


def check_order_of_values(statistic: Bound) -> None:
    """Warn if the order of rows decides the order of a statistic's unlabelled values."""
    samples, observed, evaluate = statistic.samples, statistic.observed.ravel(), statistic.evaluate
    lengths = [x.shape[1] for x in samples.arrays]
    if evaluate is None or samples.shape or len(statistic.observed) >= min(lengths):
        return
    moved = False
    for attempt in range(3):
        rows = [shuffle(n, attempt) if attempt else np.arange(n)[::-1] for n in lengths]
        batch = [x[None] for x in with_rows(samples, rows).arrays]
        other = tried(functools.partial(evaluate, batch))
        if other is None or not agree(np.sort(observed), np.sort(other)):
            return
        moved |= not agree(observed, other)
    if moved:
        warn(
            "The statistic gives its values in an order that changes with the order of the rows, "
            "so each replicate mixes them up. Sort the groups by their key, or return the values "
            "with labels: a dict, a pandas Series, or a frame with a text key."
        )


def check_categories(builtin: Builtin, given: Sequence[Table]) -> None:
    """Warn if a built-in statistic does arithmetic on the labels of categories."""
    if "order" in builtin._recipe.invariances or builtin.name in ("rank_sum", "ks", "spearman"):
        return
    if builtin._recipe.paired and builtin.name != "pearson":
        return
    for sample in given:
        ordered = getattr(getattr(sample, "dtype", None), "ordered", False)
        if not ordered and categorical_columns(sample):
            warn(
                f"`data` is categorical, but {builtin!r} reads its labels as numbers. If they are "
                "quantities, convert them with astype(float)."
            )
            return


def _relabelled(
    samples: Samples, i: int, column: int | None, rows: Array, labels: Array
) -> Samples:
    if not samples.as_rows:
        arrays = list(with_rows(samples, [rows] * len(samples.arrays)).arrays)
        arrays[i] = labels[None].astype(float)
        return samples._replace(arrays=tuple(arrays))
    tables = [take_rows(table, rows) for table in samples.originals]
    if column is not None:
        tables[i] = with_column(tables[i], column, labels)
    elif isinstance(tables[i], np.ndarray):
        tables[i] = labels
    else:
        tables[i] = with_index(tables[i], labels).rename_axis(samples.originals[i].index.name)
    numbers = [np.arange(float(len(rows)))[None] + k * len(rows) for k in range(len(tables))]
    return samples._replace(arrays=tuple(numbers), originals=tuple(tables))


def _columns(samples: Samples) -> Iterator[tuple[str, int, int | None, Table]]:
    """Yield what may hold the clusters' labels: a name, its sample, its column and its values."""
    for i, table in enumerate(samples.originals if samples.as_rows else samples.arrays):
        if is_frame(table):
            for j, pair in enumerate(zip(column_names(table), columns_of(table), strict=True)):
                yield f"column {pair[0]!r}", i, j, pair[1]
        elif isinstance(table, np.ndarray) and table.size == samples.sizes[0]:
            yield f"sample {i}", i, None, table.ravel()
        if library_of(table) == "pandas":
            yield "the index", i, None, samples.originals[i].index


def _label_of_each(values: Table, codes: Array, members: Array) -> Array | None:
    """Return each cluster's label, from a member of each, if the values are labels."""
    array = as_array("data", values)
    labels = array[members]
    for rows in (slice(_GLANCE), slice(None)):
        if not (array[rows] == labels[codes[rows]]).all():
            return None
    return labels if len(read_labels("data", labels).levels) == len(members) else None


def _other_labels(labels: Array) -> Array:
    """Return new labels, in another order and with other gaps."""
    order = shuffle(len(labels))
    if labels.dtype.kind in "iuf":
        return np.asarray(np.abs(labels).max() + 1 + order + order**2 // len(labels))
    if isinstance(labels[0], str):
        return np.array([f"{label}'" for label in labels[order]], object)
    return labels[order]


def _merging(
    probe: Probe, statistic: Bound, codes: Array, place: tuple[int, int | None], labels: Array
) -> str | None:
    """Say what a cluster's second copy does under its own label and under a new one, if unlike."""

    def value(rows: Array, own: Array) -> Array | None:
        changed = tried(lambda: _relabelled(statistic.samples, *place, rows, own))
        return None if changed is None else probe(changed)

    # The first cluster is drawn twice, and the last, whose label is then free, is not drawn.
    last = len(labels) - 1
    once, again = np.flatnonzero(codes != last), np.flatnonzero(codes == 0)
    rows, apart = np.append(once, again), np.append(codes[once], np.full(len(again), last))
    merged, distinct = value(rows, labels[codes[rows]]), value(rows, labels[apart])
    if merged is None or distinct is None or agree(merged, distinct):
        return None
    # The function may read the labels as values, or look something up by them.
    if not agree(statistic.observed, value(np.arange(len(codes)), _other_labels(labels)[codes])):
        return None
    return f"on such a resample that gives {shown(merged)}, and two clusters give {shown(distinct)}"


def check_clusters(probe: Probe, statistic: Bound, codes: Array) -> None:
    """Warn if a statistic merges the copies of a cluster that is drawn twice."""
    members = np.empty(codes.max() + 1, np.int64)
    members[codes] = np.arange(len(codes))
    for name, i, column, values in _columns(statistic.samples) if len(members) > 2 else ():
        labels = tried(functools.partial(_label_of_each, values, codes, members))
        if labels is not None and (found := _merging(probe, statistic, codes, (i, column), labels)):
            warn(
                f"The statistic groups by {name}, so a cluster that is drawn twice counts as one: "
                f"{found}. Compute a row for each cluster first and resample those rows. Or tell "
                "the copies apart, by grouping also on how often each row has repeated: "
                "`d.groupby(level=0).cumcount()` in pandas."
            )
            return
