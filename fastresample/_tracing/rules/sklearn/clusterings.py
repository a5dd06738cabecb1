"""How far two partitions of the rows agree."""

from collections.abc import Callable

import numpy as np

from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, require
from ..builtins import as_python
from ..counted import combined
from .labels import Confusion


def _entropy(counts: Array, axes: tuple[int, ...]) -> Array:
    shares = counts / counts.sum(axes)
    return np.asarray(-(shares * np.log(np.where(shares > 0, shares, 1))).sum(axes))


def _information(table: Array, normalized: bool) -> Array:
    apart = _entropy(table.sum(0), (0,)) + _entropy(table.sum(1), (0,))
    shared = apart - _entropy(table, (0, 1))
    # The library rounds a small one to zero.
    return np.where(shared > 1e-6, shared / (apart / 2 if normalized else 1), np.nan)


def _rand(table: Array, adjusted: bool) -> Array:
    both, rows, columns, every = (
        np.sum(own * (own - 1), tuple(range(own.ndim - table.ndim + 2)))
        for own in (table, table.sum(1), table.sum(0), table.sum((0, 1)))
    )
    if not adjusted:
        return np.asarray(1 - (rows + columns - 2 * both) / every)
    chance = rows * columns / every
    return np.asarray((both - chance) / ((rows + columns) / 2 - chance))


def _of_table(function: Callable[[Array, bool], Array], option: bool) -> Function:
    def rule(labels_true: Operand, labels_pred: Operand) -> Traced:
        found = combined(function, [Confusion(labels_true, labels_pred, None).table()], option)
        require(np.isfinite(found))
        return as_python(found)

    return rule


RULES: dict[str, Function] = {
    "mutual_info_score": _of_table(_information, False),
    "normalized_mutual_info_score": _of_table(_information, True),
    "v_measure_score": _of_table(_information, True),
    "rand_score": _of_table(_rand, False),
    "adjusted_rand_score": _of_table(_rand, True),
}
