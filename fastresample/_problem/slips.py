"""Warns of calls that are almost surely slips, where the statistic itself shows it."""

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
    orders = (
        [x[:, ::-1] for x in samples.arrays],
        [x[:, shuffle(x.shape[1])] for x in samples.arrays],
    )
    for arrays in orders:
        other = tried(lambda: evaluate([x[None].copy() for x in arrays])[0])  # noqa: B023
        if other is None or not agree(np.sort(observed), np.sort(other)):
            return
        if not agree(observed, other):
            warn(
                "The statistic gives its values in an order that changes with the order of the "
                "rows, so each replicate mixes them up. Sort the groups by their key, or return "
                "the values with labels: a dict, a pandas Series, or a frame with a text key."
            )
            return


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


def _label_of_each(values: Table, codes: Array, firsts: Array) -> Array | None:
    """Return each cluster's label, if the values tell just the clusters apart."""
    array = as_array("data", values)
    if not (array == array[firsts][codes]).all():
        return None
    return array[firsts] if len(read_labels("data", array[firsts]).levels) == len(firsts) else None


def check_clusters(probe: Probe, statistic: Bound, codes: Array) -> None:
    """Warn if a statistic merges the copies of a cluster that is drawn twice."""
    samples = statistic.samples
    firsts, everything = np.unique(codes, return_index=True)[1], np.arange(len(codes))
    if len(firsts) < 3:
        return
    # The first cluster is drawn twice, and the last, whose label is then free, is not drawn.
    last = len(firsts) - 1
    rows = np.append(np.flatnonzero(codes != last), np.flatnonzero(codes == 0))
    apart = np.append(codes[codes != last], np.full(np.count_nonzero(codes == 0), last))
    for name, i, column, values in _columns(samples):
        labels = tried(lambda: _label_of_each(values, codes, firsts))  # noqa: B023
        if labels is None:
            continue

        def value(rows: Array, own: Array) -> Array | None:
            changed = tried(lambda: _relabelled(samples, i, column, rows, labels[own]))  # noqa: B023
            return None if changed is None else probe(changed)

        merged, distinct = value(rows, codes[rows]), value(rows, apart)
        if merged is None or distinct is None or agree(merged, distinct):
            continue
        # The function may read the labels as values, or look something up by them.
        if agree(statistic.observed, value(everything, shuffle(len(firsts))[codes])):
            warn(
                f"The statistic groups by {name}, so a cluster that is drawn twice counts as one: "
                f"that gives {shown(merged)}, and two copies give {shown(distinct)}. Compute a row "
                "for each cluster first and resample those rows. Or tell the copies apart, by "
                "grouping also on how often each row has repeated (`cumcount`)."
            )
            return
