"""Compares the arrays that a function got with other readings of the same data."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._input.columns import BOOLEAN
from .._input.frames import is_frame, is_series
from .._input.samples import Samples
from .._statistics.callables.quiet import tried
from .._support.typing import Array
from .._support.warnings import warn
from .probes import Probe, agree, rounding_of, shown, with_rows
from .readings import Parts, Source, has_rounded_integers, in_dtypes, in_series

_SINGLE = 2.0**-23
_INTEGERS = "integers, which overflow or truncate"
_GLANCE = 64
_MOST_DECIMALS = 4


class Rival(NamedTuple):
    """Another reading, and what to do if it gives another value."""

    parts: Callable[[], Parts]
    # With the values of the first reading and of this one.
    message: str
    wins: bool
    # The precision in which it computes.
    epsilon: float = 2.0**-52
    # Whether only values that are finite in both, and laid out alike, count.
    lenient: bool = False
    # The reading that this one stands in for, free of its rounding. They must agree.
    witness: Callable[[], Parts] | None = None
    # Whether it is floats in the place of integers or booleans.
    of_floats: bool = False


def _as_decimals(x: Array, epsilon: float) -> Array:
    """Return the short decimals that values were before single precision, or else the values."""
    for digits in range(1, _MOST_DECIMALS + 1):
        for own in (x.ravel()[:_GLANCE], x):
            rounded, errors = own.round(digits), epsilon * np.abs(own)
            if (np.abs(rounded - own) > errors).any() or (errors > 0.1 ** (digits + 1)).any():
                break
        else:
            return rounded
    return x


def _in_decimals(samples: Samples) -> Samples:
    pairs = zip(samples.arrays, samples.epsilons, strict=True)
    return samples._replace(
        arrays=tuple(_as_decimals(x, e) if e >= _SINGLE else x for x, e in pairs)
    )


def _overflows(probe: Probe, samples: Samples) -> bool:
    """Tell whether integers and floats disagree on a resample of the largest values."""
    sizes = list(map(np.abs, samples.arrays))
    pairs = zip(sizes, samples.dtypes or (), strict=True)
    if not any(dtype.kind in "iu" and np.count_nonzero(own > 1) for own, dtype in pairs):
        return False
    orders = [own.max(axis=0).argsort() for own in sizes]
    large = with_rows(samples, [np.resize(own[3 * len(own) // 4 :], len(own)) for own in orders])
    floats = probe(large._replace(dtypes=None))
    return floats is not None and not agree(floats, probe(large), rounding_of(samples))


def _gives_up(probe: Probe, floats: Samples, value: Array, other: Array) -> bool:
    """Tell whether what floats change is a constant, as when a function catches its own error."""
    changed = value.ravel() != other.ravel() if value.size == other.size else slice(None)
    lengths = [x.shape[1] for x in floats.arrays]
    for first, step in ((0, 2), (1, 2), (0, max(lengths))):
        rows = [np.resize(np.arange(n)[min(first, n - 1) :: step], n) for n in lengths]
        found = probe(with_rows(floats, rows))
        if found is None or found.size != value.size:
            return False
        if not agree(found.ravel()[changed], value.ravel()[changed]):
            return False
    return True


def _rivals(source: Source, whole: Parts, vectorized: bool) -> Iterator[Rival]:
    given, (parts, other_axes) = source.given, whole
    first = parts[0]
    unchanged = first.originals[0] is not None and not source.new_values

    def each(change: Callable[[Samples], Samples]) -> Callable[[], Parts]:
        return lambda: (list(map(change, parts)), other_axes)

    floats = each(lambda samples: samples._replace(dtypes=None))
    if first.dtypes is not None:
        cause = "bool, whose + means `or`" if BOOLEAN in first.dtypes else _INTEGERS
        yield Rival(
            floats,
            f"The statistic is {{0}} of `data` as {cause}, and {{1}} of the same values as "
            "float64, which is used. Pass astype(float) to say so, or else convert them back "
            "inside the function.",
            wins=True,
            of_floats=True,
        )
    if has_rounded_integers(given, first):
        if unchanged:
            yield Rival(
                functools.partial(source.prepared, as_elements=True),
                "`data` has integers that float64 cannot hold. The statistic is {1} of the "
                "integers, which are used, and {0} of them rounded. Subtract an offset from them.",
                wins=True,
            )
        else:
            warn_of_rounding(source, first)
    epsilon = max(first.epsilons)
    if epsilon >= _SINGLE and not all(
        map(np.array_equal, _in_decimals(first).arrays, first.arrays)
    ):
        yield Rival(
            each(_in_decimals),
            "The statistic is {1} of `data` as float32, which is used, and {0} as float64, in "
            "which its 0.1 is 0.10000000149. Pass astype(float).round(decimals) instead.",
            wins=True,
            epsilon=epsilon,
            lenient=True,
            witness=each(functools.partial(in_dtypes, given, "bif")),
        )
    if vectorized:  # A function with `axis` is written for arrays.
        return
    if any(map(is_series, given)) and not other_axes:
        yield Rival(
            each(functools.partial(in_series, given, unaligned=True)),
            "A Series in `data` reaches the statistic as an array, as in SciPy. That gives {0}, "
            "and the Series itself {1}: its std and var divide by n - 1, for one. Pass "
            "`.to_numpy()` to keep this value, or `.to_frame()` for the Series' own methods.",
            wins=False,
            lenient=True,
        )
    if any(map(is_frame, given)) and unchanged:
        yield Rival(
            functools.partial(source.prepared, as_rows=True),
            "A DataFrame in a sequence reaches the statistic column by column, as in SciPy. That "
            "gives {0}, and whole rows give {1}. Pass `.to_numpy()` to keep this value. For rows, "
            "pass one bare DataFrame, or let the function name a column or check `ndim == 2`.",
            wins=False,
        )


def _value(probe: Probe, parts: Parts | None) -> Array | None:
    values = [None] if parts is None else list(map(probe, parts[0]))
    known = [value for value in values if value is not None]
    if len(known) < len(values) or len({value.shape for value in known}) > 1:
        return None
    return known[0] if len(known) == 1 else np.stack(known, axis=-1)


def _differs(observed: Array, other: Array | None, rival: Rival, samples: Samples) -> bool:
    if other is None or other.tobytes() == observed.tobytes():
        return False
    if other.size != observed.size:
        return not rival.lenient and bool(np.isfinite(other).any())
    a, b = observed.ravel(), other.ravel()
    # Missing values have a warning of their own.
    known = np.isfinite(a) & np.isfinite(b) if rival.lenient or not rival.wins else ~np.isnan(b)
    noise = rounding_of(samples, rival.epsilon) if not samples.as_rows else 0.0
    if rival.wins and has_small_spread(samples):
        noise = 0.0
    return not agree(a[known], b[known], noise, max(1e-7, rival.epsilon**0.5))


def has_small_spread(samples: Samples) -> bool:
    """Tell whether rounding to float64 is no small matter beside the differences of values."""
    return any(
        np.fmax.reduce(x, None) - np.fmin.reduce(x, None) < 1e-9 * np.fmax.reduce(np.abs(x), None)
        for x in samples.arrays
    )


def better_reading(
    source: Source, whole: Parts, observed: Array, probe: Probe, vectorized: bool
) -> Parts | None:
    """Warn if a rival reading changes the statistic, and return it if it is to be used."""
    better = None
    for rival in _rivals(source, whole, vectorized):
        parts = tried(rival.parts)
        other = _value(probe, parts)
        if _differs(observed, other, rival, whole[0][0]):
            if not agree(observed, _value(probe, whole)):  # The function is random.
                return None
            if rival.of_floats and other is not None and not whole[0][1:]:
                floats = whole[0][0]._replace(dtypes=None)
                if _gives_up(probe, floats, other, observed):
                    continue
            if rival.witness is not None:
                parts = rival.witness()
                if not agree(other, _value(probe, parts), 0, 1e-3):
                    continue
            warn(rival.message.format(shown(observed), shown(other)))
            return parts if rival.wins else None
        if rival.of_floats and other is not None and _overflows(probe, whole[0][0]):
            better = parts
    return better


def warn_of_rounding(source: Source, samples: Samples) -> None:
    """Warn if a compiled statistic gets integers whose differences float64 has blurred."""
    if samples.originals[0] is None:  # The procedure has subtracted something from them.
        samples = source.read(source.given)[0][0]
    if has_rounded_integers(source.given, samples) and has_small_spread(samples):
        warn(
            "`data` has integers that float64 cannot hold, so they are rounded, and their "
            "differences with them. Subtract an offset from them first."
        )
