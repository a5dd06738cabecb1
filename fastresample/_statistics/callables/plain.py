"""Binds a Python statistic, which is called as SciPy would call it."""

import functools
import inspect
import time
import types
from typing import Any, NamedTuple

import numpy as np

from ..._draws.batches import batches_of
from ..._draws.design import BATCH_NUMBERS, Design, Resampler
from ..._draws.weighting import Weighting
from ..._engine.job import Job
from ..._input.frames import library_of, with_index
from ..._input.samples import Samples
from ..._support.memory import keep_temporaries
from ..._support.typing import Array, Function
from ..bound import Bound
from .arguments import converters, row_width, takes_batches
from .calls import AllAtOnce, EachInTurn, NotVectorizedError, arguments_of, in_shape
from .failures import first_failure, note_failure, place_of
from .quiet import tried
from .returned import Returned, read_like, read_observed, with_all_labels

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


def takes_keyword(function: Function, name: str) -> bool:
    """Tell whether a function has a parameter of this name."""
    if type(function) is types.FunctionType and not function.__dict__:
        code = function.__code__
        return name in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


def is_vectorized(function: Function, calling: Calling) -> bool:
    """Tell whether a function is called with ``axis``."""
    return takes_keyword(function, "axis") if calling.vectorized is None else calling.vectorized


def _as_called(function: Function, samples: Samples, calling: Calling) -> tuple[Function, bool]:
    """Return the function to call, and whether it gets many resamples at once."""
    vectorized = is_vectorized(function, calling)
    if vectorized and not takes_batches(samples):
        return functools.partial(function, axis=0), False
    return function, vectorized


def _results(function: Function, samples: Samples, at_once: bool) -> list[Any]:
    """Return what the function gives on the data: for each slice, or for all at once."""
    convert = converters(samples)
    if convert is None and not samples.shape:
        vectors = [x[0].copy() for x in samples.arrays]
        return [function(*vectors, axis=-1) if at_once else function(*vectors)]
    copies = [x.copy() for x in samples.arrays]
    if at_once:
        return [function(*in_shape(copies, convert, samples.shape), axis=-1)]
    arguments = arguments_of([x[None] for x in copies], convert)
    if not samples.shape:
        return [function(*own) for own in arguments]
    return [read_observed(function(*own)) for own in arguments]


def _observe(function: Function, samples: Samples, at_once: bool) -> tuple[Array, Returned, object]:
    """Return the statistic, the layout of one call's result, and that result."""
    results = _results(function, samples, at_once)
    if at_once or not samples.shape:
        layout = read_observed(results[0])
        return layout.values, layout, results[0]
    layout = with_all_labels(results)
    values = np.stack([read_like(layout, own) for own in results], axis=-1)
    return values.reshape((*layout.values.shape, *samples.shape)), layout, None


def observe(function: Function, samples: Samples, calling: Calling) -> Array:
    """Return a Python statistic of its samples."""
    function, at_once = _as_called(function, samples, calling)
    return _observe(function, samples, at_once)[0]


def _is_labelled_by_row(function: Function, samples: Samples, result: Any) -> bool:
    """Tell whether a pandas result's labels are those of the rows that it came from.

    Such labels, as of the three largest values, say nothing of which value is which.
    """
    index = result.index
    frames = [t for t in samples.originals if samples.as_rows and library_of(t) == "pandas"]
    counted = index.dtype.kind == "i" and index.name is None and type(index).__name__ == "Index"
    if not counted and not any(
        index.names == t.index.names and index.dtype == t.index.dtype for t in frames
    ):
        return False
    other = samples._replace(arrays=tuple([x[:, ::-1] for x in samples.arrays]), renumbered=False)
    if frames:
        tables = [with_index(t, range(-len(t), 0)) for t in samples.originals]
        other = other._replace(originals=tuple(tables))
    found = tried(lambda: _results(function, other, False)[0].index)
    return found is not None and len(found) == len(index) and set(found) != set(index)


def _job(
    call: EachInTurn | AllAtOnce,
    samples: Samples,
    width: int,
    cost: float,
    most: int | None,
    resampler: Resampler,
) -> Job:
    if call.convert is not None and isinstance(resampler, Design):
        call = call._replace(convert=converters(samples, resampler.sources))
    if isinstance(resampler, Weighting):
        from .weighted import weighted_job

        return weighted_job(call, resampler, width, cost)
    if isinstance(call, AllAtOnce):
        numbers = min(_LARGEST_BATCH_NUMBERS, max(BATCH_NUMBERS, _NUMBERS_PER_NANOSECOND * cost))
        batches = batches_of(resampler, int(numbers), most)
        cost = min(cost, 20.0 * batches.numbers)
    else:
        batches = batches_of(resampler, BATCH_NUMBERS // max(1, row_width(samples) // 8), most)

    def again(start: int, stop: int) -> Array:
        return np.concatenate([call(batch) for batch in batches.iterate(start, stop, 1)])

    def compute(start: int, stop: int, threads: int) -> Array:
        keep_temporaries()
        out, at = np.empty((stop - start, width)), start
        for batch in batches.iterate(start, stop, threads):
            done: list[object] = []
            end = at + len(batch[0])
            try:
                with np.errstate(all="ignore"):  # Undefined replicates are warned of once, later.
                    out[at - start : end - start] = call(batch, done)
            except NotVectorizedError:
                raise
            except Exception as error:
                own: int | None = at + len(done) // batch[0].shape[1]
                if isinstance(call, AllAtOnce):
                    own = first_failure(again, at, end)
                note_failure(error, place_of(resampler, own), batched=own is None)
                raise
            at = end
        return out

    return Job(compute, width, batches.cost + cost, grain=batches.grain, why_python="")


def _evaluate(call: EachInTurn | AllAtOnce, batch: list[Array]) -> Array:
    try:
        return call(batch)
    except Exception as error:
        note_failure(error, place_of(None, None))
        raise


def bind_plain(function: Function, samples: Samples, calling: Calling) -> Bound:
    """Evaluate a Python statistic on its samples."""
    called, at_once = _as_called(function, samples, calling)
    began = time.perf_counter()
    with np.errstate(all="ignore"):
        observed, layout, result = _observe(called, samples, at_once)
    cost = 1e9 * (time.perf_counter() - began)
    call: EachInTurn | AllAtOnce
    if at_once:
        call = AllAtOnce(called, layout, converters(samples), samples.shape, calling.batch_first)
    else:
        labelled = layout.labels and library_of(result) == "pandas"
        if labelled and _is_labelled_by_row(called, samples, result):
            call = EachInTurn(called, layout.by_position(), converters(samples))
        else:
            call = EachInTurn(called, layout, converters(samples))
    job = functools.partial(_job, call, samples, observed.size, cost, calling.batch)
    names = layout.names if layout.labels and observed.ndim == 1 else None
    evaluate = functools.partial(_evaluate, call)
    return Bound(samples, observed, "python", job, names=names, evaluate=evaluate)
