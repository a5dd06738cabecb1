"""Holds a plan against the real function: on the data, on random resamples and on hard ones."""

import functools
import math

import numpy as np

from .._input.samples import Samples
from .._statistics.bound import Bound
from .._statistics.callables.quiet import silence
from .._statistics.plan import Plan
from .._statistics.terms.moments import SumTerm
from .._support.typing import Array
from .core.graph import refuse

# The plan alone sees all of the random resamples, and the function only one.
_RANDOM, _COMPARED, _CHECKED_ROWS = 8, 1, 1024
_RANDOM_LONG, _SEARCHED_COLUMNS = 3, 6
_AGREEMENT, _COARSE_AGREEMENT = 1e-9, 1e-4


@functools.lru_cache(maxsize=32)
def _uniforms(group: int) -> Array:
    return np.random.default_rng(group).random((_RANDOM, _CHECKED_ROWS))


def _random_rows(n: int, size: int, group: int) -> Array:
    """Return the rows of a few resamples, the same in every run."""
    if size > _CHECKED_ROWS:
        return np.random.default_rng(group).integers(n, size=(_RANDOM_LONG, size))
    return (n * _uniforms(group)[:, :size]).astype(np.intp)


def _hard_rows(columns: list[Array], size: int) -> list[Array]:
    """Return the rows of three resamples: one row, the extremes, and a single class."""
    extremes = [pick(x) for x in columns for pick in (np.argmax, np.argmin)]
    lowest = [np.flatnonzero(x == x[at]) for x, at in zip(columns, extremes[1::2], strict=True)]
    largest_class = max(lowest, key=lambda rows: len(rows) * (len(rows) < len(columns[0])))
    if len(largest_class) < 2:
        largest_class = np.argsort(columns[0])[: len(columns[0]) // 2 + 1]
    return [np.resize(rows, size) for rows in (extremes[0], extremes, largest_class)]


def _resamples(plan: Plan, samples: Samples, whole: bool) -> list[Array]:
    rows = []
    for group, n in enumerate(samples.sizes):
        own = [c for c in plan.columns if samples.groups[c.arguments[0]] == group]
        columns = [c.of(samples.arrays)[0] for c in own[:_SEARCHED_COLUMNS]] or [np.arange(n)]
        size = n if whole else min(n, _CHECKED_ROWS)
        random = _random_rows(n, size, group)[
            : _RANDOM_LONG if whole and max(samples.sizes) > _CHECKED_ROWS else None
        ]
        rows.append(np.concatenate([random, _hard_rows(columns, size)]))
    pairs = zip(samples.arrays, samples.groups, strict=True)
    return [x.take(rows[group], axis=1).swapaxes(0, 1) for x, group in pairs]


def _require_agreement(traced: Array, real: Array, epsilon: float) -> None:
    # A value near zero is judged on the scale of its changes from resample to resample.
    sizes = np.where(np.isfinite(real), np.abs(real), 0.0)
    scale = np.maximum(sizes, sizes[: 1 + _COMPARED].max(axis=0))
    agreement = _AGREEMENT if epsilon < 1e-15 else _COARSE_AGREEMENT
    close = np.abs(traced - real) <= agreement * np.maximum(scale, 1e-6 * scale.max())
    if not (close.all() or (close | (traced == real) | (np.isnan(traced) & np.isnan(real))).all()):
        refuse("gives other values on real resamples than its trace does")


def _on_data(plan: Plan, plain: Bound) -> tuple[Array, bool]:
    """Return the plan's row for the data, and whether it vouches for that."""
    values = plan.term_values([x[None] for x in plain.samples.arrays])
    # Shortcuts, such as a total minus one row, need finite sums.
    sums = [v for term, v in zip(plan.terms, values, strict=True) if type(term) is SumTerm]
    if not np.isfinite(sum([np.add.reduce(value, axis=None) for value in sums])):
        refuse("has a reduction that is not finite on the data")
    row, doubtful = plan.rows(values)
    return row, doubtful is None


def suits(plan: Plan, plain: Bound) -> bool:
    """Tell whether a plan that has passed `check` on other data needs no check on these."""
    arrays = plain.samples.arrays
    sums = [np.add.reduce(column.of(arrays), None) for column in plan.columns]
    return math.isfinite(sum(sums + plain.observed.ravel().tolist()))


def check(plan: Plan, plain: Bound, epsilon: float, whole: bool) -> None:
    """End the trace unless it matches. With ``whole``, resamples must keep the data's size."""
    samples = plain.samples
    assert plain.evaluate is not None
    row, vouched = _on_data(plan, plain)
    batch = _resamples(plan, samples, whole)
    rows, doubtful = plan.rows(plan.term_values(batch))
    sure = np.arange(len(rows)) if doubtful is None else np.flatnonzero(~doubtful)
    random = sure[sure < len(rows) - 3]
    shortened = not whole and max(samples.sizes) > _CHECKED_ROWS
    if not len(random) and not (vouched and shortened):
        refuse("leaves its trace on most resamples, as at a threshold that they often tie with")
    chosen = np.concatenate([random[:_COMPARED], sure[len(random) :]])
    traced, real = [row[:vouched], rows[chosen]], [plain.observed.reshape(1, -1)[:vouched]]
    if len(chosen):
        try:
            with silence():
                real.append(plain.evaluate([x[chosen] for x in batch]))
        except Exception as error:
            refuse(f"raises {type(error).__name__} on some resamples, where its trace does not")
    _require_agreement(np.concatenate(traced), np.concatenate(real), epsilon)
