"""The rule for how data reach a Python function, which docs/inputs.md states.

There is a list of readings, and the function gets the first on which it runs. Where a rival
reading gives another value on the data, the user is told.
"""

import functools
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._input.columns import FLOAT, INTEGER, OTHER, own_dtype, own_values
from .._input.frames import Table, is_frame, is_series, library_of
from .._input.samples import Samples
from .._statistics.callables.arguments import holds
from .._support.typing import Array

# float64 holds every integer up to this size.
EXACT_INTEGERS = 2.0**53

# The samples, in parts as `read_samples` gives them, and the shape of their other axes.
Parts = tuple[list[Samples], tuple[int, ...]]


class Source(NamedTuple):
    """The user's samples, and the ways to read them."""

    given: Sequence[Table]
    # `read_samples`, which takes ``as_rows`` and ``as_elements``.
    read: Callable[..., Parts]
    prepare: Callable[[Samples], Samples] | None
    bare_frame: bool
    # Whether the procedure makes new values, so that only numbers will do.
    new_values: bool

    def prepared(self, **form: bool) -> Parts:
        """Return the samples in one form, as the procedure wants them."""
        parts, other_axes = self.read(self.given, **form)
        return list(map(self.prepare, parts)) if self.prepare else parts, other_axes


class Reading(NamedTuple):
    """One form in which a function may get the data."""

    # For messages: "on float64 arrays".
    name: str
    parts: Callable[[], Parts]


ARRAYS, FLOATS, SERIES, AS_GIVEN = "arrays", "float64 arrays", "Series", "the rows as given"


def _each(change: Callable[[Samples], Samples], whole: Parts) -> Callable[[], Parts]:
    return lambda: (list(map(change, whole[0])), whole[1])


def own_dtypes_of(given: Sequence[Table], samples: Samples) -> list[np.dtype]:
    """Return the dtype that each sample came in, or float64 where it cannot hold the values."""
    dtypes = list(map(own_dtype, given))
    if len(dtypes) != len(samples.arrays):  # They are differences.
        whole = all(dtype.kind in "bi" for dtype in dtypes)
        dtypes = [INTEGER if whole else FLOAT] * len(samples.arrays)
    pairs = zip(dtypes, samples.arrays, strict=True)
    return [d if d != FLOAT and d != OTHER and holds(d, x) else FLOAT for d, x in pairs]


def in_dtypes(given: Sequence[Table], kinds: str, samples: Samples) -> Samples:
    """Return samples that a function sees in their own dtypes, where those are of these kinds."""
    dtypes = tuple([d if d.kind in kinds else FLOAT for d in own_dtypes_of(given, samples)])
    return samples._replace(dtypes=None if dtypes.count(FLOAT) == len(dtypes) else dtypes)


def _series(library: str, name: object, unaligned: bool, values: Array) -> Table:
    if library == "polars":
        return sys.modules[library].Series(name, values, nan_to_null=True)
    index = _equal_labels(len(values)) if unaligned else None
    return sys.modules[library].Series(values, index, name=name, copy=False)


@functools.lru_cache(maxsize=4)
def _equal_labels(n: int) -> object:
    """Return an index under which pandas works by position, as NumPy does."""
    return sys.modules["pandas"].Index(np.broadcast_to(0, n), copy=False)


def in_series(given: Sequence[Table], samples: Samples, unaligned: bool = False) -> Samples:
    """Return samples of numbers that a function sees as Series, where they came as such."""
    wrappers = [
        functools.partial(_series, str(library_of(x)), x.name, unaligned) if is_series(x) else None
        for x in given
    ]
    if len(wrappers) != len(samples.arrays):
        wrappers = [next(filter(None, wrappers))] * len(samples.arrays)
    return samples._replace(wrappers=tuple(wrappers))


def has_rounded_integers(given: Sequence[Table], samples: Samples) -> bool:
    """Tell whether some integers are too large for float64."""
    return any(
        own_dtype(sample) == INTEGER and np.fmax.reduce(np.abs(x), None) >= EXACT_INTEGERS
        for sample, x in zip(given, samples.arrays, strict=False)
    )


def _is_labels(sample: Table) -> bool:
    return own_dtype(sample) == OTHER


def _dimensions(sample: Table) -> int:
    return 2 if is_frame(sample) else own_values(sample).ndim


def readings(source: Source, compiled: bool = False) -> Iterator[Reading]:
    """Yield the readings in order of preference. Each is made only if those before it failed.

    A ``compiled`` function runs in the kernels only on floats, so it is offered those first.
    """
    given = source.given
    as_given = Reading(AS_GIVEN, functools.partial(source.prepared, as_rows=True))
    if source.bare_frame:
        yield as_given
        return
    numbers: list[Parts] = []
    typed = functools.partial(in_dtypes, given, "bi")

    def arrays() -> Parts:
        numbers.append(source.prepared())
        return numbers[0] if compiled else _each(typed, numbers[0])()

    if any(map(_is_labels, given)):
        if not any(map(is_frame, given)):
            yield Reading(ARRAYS, functools.partial(source.prepared, as_elements=True))
        yield as_given
        return
    yield Reading(ARRAYS, arrays)
    only_numbers = source.new_values
    if numbers:
        whole, first = numbers[0], numbers[0][0][0]
        only_numbers |= first.originals[0] is None
        kinds = {dtype.kind for dtype in own_dtypes_of(given, first) if dtype != FLOAT}
        if kinds & {"b", "i"}:
            yield Reading(FLOATS, _each(typed, whole) if compiled else lambda: whole)
        if not only_numbers and has_rounded_integers(given, first):
            yield Reading("exact integers", functools.partial(source.prepared, as_elements=True))
        if only_numbers and any(map(is_series, given)):
            yield Reading(SERIES, _each(lambda own: in_series(given, typed(own)), whole))
        if "f" in kinds and not any(map(library_of, given)):
            yield Reading(
                "float32 arrays", _each(functools.partial(in_dtypes, given, "bif"), whole)
            )
    if not only_numbers and any(map(_differs_from_floats, given)):
        yield as_given


def _differs_from_floats(sample: Table) -> bool:
    if library_of(sample) is not None or _dimensions(sample) > 1:
        return True
    return own_values(sample).dtype not in (FLOAT, INTEGER, np.dtype(bool))
