"""Calls a Python statistic on batches of resamples, as SciPy would."""

import functools
import inspect
import time
import types
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._draws.batches import batches_of
from ..._draws.design import BATCH_NUMBERS, Resampler
from ..._engine.job import Job
from ..._input.frames import is_frame, stack_frames, take_rows
from ..._input.samples import Samples
from ..._support.typing import Array
from ..bound import Bound, batched_job
from .returned import changed_shape, read_observed, read_returned

_LARGEST_BATCH_NUMBERS = 1 << 22
# A batch holds this many values for each nanosecond that a call on the data took, so that a
# function with much overhead is called less often.
_NUMBERS_PER_NANOSECOND = 2


class Calling(NamedTuple):
    """How the user asked for a Python statistic to be called."""

    vectorized: bool | None = None
    batch: int | None = None
    # SciPy's tests put the batch before the other axes, and its bootstrap after them.
    batch_first: bool = False
    trace: bool = True
    # Whether paired samples are drawn apart all the same, and then matched by position.
    reordered: bool = False


def takes_keyword(function: Any, name: str) -> bool:
    """Tell whether a function has a parameter of this name."""
    if type(function) is types.FunctionType and not function.__dict__:
        code = function.__code__
        return name in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


def _call_each(function: Callable[..., Any], shape: tuple[int, ...], batch: list[Array]) -> Array:
    count, slices = batch[0].shape[:2]
    # A comprehension, because `map` would take the statistic's StopIteration for its own end.
    results = [
        function(*own) for own in zip(*[x.reshape(count * slices, -1) for x in batch], strict=True)
    ]
    if not shape and all(isinstance(result, float) for result in results):
        return np.array(results).reshape(count, slices)
    values = list(map(read_returned, results))
    for value in values:
        if value.shape != shape:
            raise changed_shape(value.shape, shape)
    return np.array(values).reshape(count, slices, -1).swapaxes(1, 2).reshape(count, -1)


def _call_at_once(
    function: Callable[..., Any],
    shape: tuple[int, ...],
    other_axes: tuple[int, ...],
    batch_first: bool,
    batch: list[Array],
) -> Array:
    count = len(batch[0])
    if count > 1 and count in shape:  # The batch axis could not be told from the statistic's own.
        halves = [x[: count // 2] for x in batch], [x[count // 2 :] for x in batch]
        call = functools.partial(_call_at_once, function, shape, other_axes, batch_first)
        return np.concatenate(list(map(call, halves)))
    arguments = [x.reshape(count, *other_axes, -1) for x in batch]
    if other_axes and not batch_first:
        arguments = [np.moveaxis(x, 0, -2) for x in arguments]
    values = read_returned(function(*arguments, axis=-1))
    for axis in range(values.ndim):
        if values.shape == (*shape[:axis], count, *shape[axis:]):
            return (np.moveaxis(values, axis, 0) if axis else values).reshape(count, -1)
    if count == 1 and values.shape == shape:
        return values.reshape(1, -1)
    raise ValueError(
        f"`statistic` returned shape {values.shape} for a batch of {count} resamples, and {shape} "
        "for the data. Make it reduce along `axis` only, or pass `vectorized=False`."
    )


def _with_dtypes(function: Callable[..., Any], dtypes: Sequence[Any]) -> Callable[..., Any]:
    def call(*samples: Array, **axis: int) -> Any:
        cast = [x.astype(dtype) for x, dtype in zip(samples, dtypes, strict=True)]
        # Noise, or a row from another sample, must not be rounded away.
        return function(
            *[c if (c == x).all() else x for c, x in zip(cast, samples, strict=True)], **axis
        )

    return call


def _with_rows(function: Callable[..., Any], tables: Sequence[Any]) -> Callable[..., Any]:
    """Turn row numbers, which run on from one table to the next, into those rows."""
    starts = np.cumsum([0, *map(len, tables)])
    pooled: list[Any] = []

    def rows_for(i: int, numbers: Array) -> Any:
        rows = numbers.astype(np.int64)
        if len(tables) == 1 or starts[i] <= rows.min() <= rows.max() < starts[i + 1]:
            return take_rows(tables[i], rows - starts[i])
        if not pooled:
            pooled.append(stack_frames(tables) if is_frame(tables[0]) else np.concatenate(tables))
        return take_rows(pooled[0], rows)

    return lambda *samples: function(*map(rows_for, range(len(tables)), samples))


def _in_order_of(observed: Any, function: Callable[..., Any]) -> Callable[..., Any]:
    """Align pandas results that have the observed labels in another order, as counts may."""
    labels = observed.axes

    def call(*samples: Any) -> Any:
        result = function(*samples)
        for axis, (own, wanted) in enumerate(
            zip(getattr(result, "axes", ()), labels, strict=False)
        ):
            if not own.equals(wanted) and own.is_unique and set(own) == set(wanted):
                result = result.reindex(wanted, axis=axis)
        return result

    return call


def _observe(function: Callable[..., Any], samples: Samples, vectorized: bool) -> tuple[Array, Any]:
    copies = [x.copy() for x in samples.arrays]
    if vectorized:
        result = function(*[x.reshape(*samples.shape, -1) for x in copies], axis=-1)
        return read_observed(result), result
    results = list(map(function, *copies))
    values = list(map(read_observed, results))
    if not samples.shape:
        return values[0], results[0]
    return np.stack(values, axis=-1).reshape((*values[0].shape, *samples.shape)), None


def _bind(
    function: Callable[..., Any], samples: Samples, vectorized: bool, calling: Calling
) -> Bound:
    began = time.perf_counter()
    with np.errstate(all="ignore"):
        observed, result = _observe(function, samples, vectorized)
    cost = 1e9 * (time.perf_counter() - began)
    numbers = BATCH_NUMBERS
    if vectorized:
        layout = observed.shape, samples.shape, calling.batch_first
        call = functools.partial(_call_at_once, function, *layout)
        numbers = int(min(_LARGEST_BATCH_NUMBERS, max(numbers, _NUMBERS_PER_NANOSECOND * cost)))
    else:
        own_shape = observed.shape[: observed.ndim - len(samples.shape)]
        each = _in_order_of(result, function) if hasattr(result, "iloc") else function
        call = functools.partial(_call_each, each, own_shape)

    def job(resampler: Resampler) -> Job:
        batches = batches_of(resampler, numbers, calling.batch)
        own = min(cost, 20.0 * batches.numbers) if vectorized else cost
        return batched_job(batches, lambda batch, _: call(batch), observed.size, own)

    names = list(map(str, result.index)) if hasattr(result, "iloc") and result.ndim == 1 else None
    return Bound(samples, observed, "python", job, names=names, evaluate=call)


def is_vectorized(function: Callable[..., Any], calling: Calling) -> bool:
    """Tell whether a function is called with ``axis``, on many resamples at once."""
    return takes_keyword(function, "axis") if calling.vectorized is None else calling.vectorized


def bind_plain(function: Callable[..., Any], samples: Samples, calling: Calling) -> Bound:
    """Evaluate a Python statistic on its samples."""
    vectorized = is_vectorized(function, calling)
    if samples.as_rows:
        along_rows = functools.partial(function, axis=0) if vectorized else function
        return _bind(_with_rows(along_rows, samples.originals), samples, False, calling)
    try:
        return _bind(function, samples, vectorized, calling)
    except (TypeError, IndexError, ValueError):
        # It may count or index with its data, as np.bincount does.
        dtypes = [np.asarray(sample).dtype for sample in samples.originals]
        if not any(dtype.kind in "biu" for dtype in dtypes):
            raise
    dtypes = [dtype if dtype.kind in "biu" else np.dtype(float) for dtype in dtypes]
    return _bind(_with_dtypes(function, dtypes), samples, vectorized, calling)
