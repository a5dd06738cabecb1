"""Binds a statistic of any kind to samples: fused if it can be, compiled, or in Python."""

import functools
from collections.abc import Callable

import numpy as np

from .._draws.design import Resampler
from .._engine.job import Job
from .._input.columns import FLOAT, OTHER, own_dtype
from .._input.frames import is_frame
from .._input.samples import Samples
from .._schemes.scheme import ORDINARY, Scheme
from .._statistics.bound import Bound
from .._statistics.builtin import Builtin, as_builtin
from .._statistics.callables.compiled import bind_compiled, is_compiled
from .._statistics.callables.plain import Calling, bind_plain, is_vectorized
from .._statistics.callables.quiet import tried
from .._statistics.callables.weighted import EquallyWeighted, weights_keyword
from .._statistics.fused import bind_plan
from .._support.typing import Function, Statistic
from .._tracing.switch import Untraced
from . import slips
from .alignment import by_position
from .probes import probe_of
from .readings import ARRAYS, AS_GIVEN, FLOATS, Parts, Source, readings
from .rivals import better_reading, warn_of_rounding

# The statistic on each part, and the shape of the samples' other axes.
Bounds = tuple[list[Bound], tuple[int, ...]]


def _unwrapped(statistic: Function) -> Function:
    return statistic.__wrapped__ if isinstance(statistic, Untraced) else statistic


def _runs_compiled(statistic: Function, samples: Samples, calling: Calling) -> bool:
    plain = not samples.as_rows and samples.dtypes is None and samples.wrappers is None
    return plain and not calling.vectorized and is_compiled(statistic, len(samples.arrays))


def _evaluated(
    statistic: Function, parts: list[Samples], calling: Calling
) -> tuple[list[Bound], Calling]:
    """Evaluate a function on the data, and return how it had to be called."""
    if _runs_compiled(statistic, parts[0], calling):
        return [bind_compiled(statistic, samples) for samples in parts], calling
    function = _unwrapped(statistic)
    try:
        return [bind_plain(function, samples, calling) for samples in parts], calling
    except Exception as error:
        if calling.vectorized is not None or not is_vectorized(function, calling):
            raise
        # Its `axis` means something else, as that of scipy.stats.spearmanr does.
        calling = calling._replace(vectorized=False)
        try:
            return [bind_plain(function, samples, calling) for samples in parts], calling
        except Exception:
            raise error from error.__cause__


def _explained(job: Callable[[Resampler], Job], why: str, resampler: Resampler) -> Job:
    return job(resampler)._replace(why_python=why)


@functools.cache
def _tracer() -> Callable[[Function, Bound, Calling], Bound]:
    """Import the tracer at its first use. An import statement costs a tiny call 2% each time."""
    from .._tracing.trace import traced

    return traced


def _quickest(statistic: Function, plain: Bound, calling: Calling) -> Bound:
    """Trace a Python statistic, or say why it stays in Python."""
    if plain.backend != "python" or not calling.trace:
        return plain
    if isinstance(statistic, Untraced):
        why = "The statistic is wrapped in `untraced`."
    elif plain.samples.wrappers is not None:
        why = "The statistic takes new values as a Series."
    else:
        own = statistic.__wrapped__ if isinstance(statistic, EquallyWeighted) else statistic
        plain = _tracer()(own, plain, calling)
        if plain.why_not_traced is None:
            return plain
        why = plain.why_not_traced
    return plain._replace(job=functools.partial(_explained, plain.job, why), why_not_traced=why)


def with_equal_weights(statistic: Function, samples: int, paired: bool) -> Function:
    """Return a statistic that is given equal weights on the data, if it takes weights."""
    if isinstance(statistic, Untraced):
        return Untraced(with_equal_weights(statistic.__wrapped__, samples, paired))
    keyword = weights_keyword(statistic, samples)
    return statistic if keyword is None else EquallyWeighted(statistic, keyword, paired)


def bind(
    statistic: Statistic, samples: Samples, calling: Calling, name: str = "statistic"
) -> Bound:
    """Evaluate any kind of statistic on samples whose reading is settled."""
    builtin = as_builtin(statistic, name)
    if builtin is not None:
        samples.require_numbers(f"`{name}` {builtin!r}")
        return bind_plan(builtin._plan(samples.arrays), samples, builtin)
    assert callable(statistic)
    try:
        (plain,), calling = _evaluated(statistic, [samples], calling)
    except Exception:
        if samples.dtypes is None:
            raise
        # The reading was settled for another function, such as a statistic for its error.
        (plain,), calling = _evaluated(statistic, [samples._replace(dtypes=None)], calling)
    return _quickest(statistic, plain, calling)


def _are_plain_floats(source: Source) -> bool:
    for x in source.given:
        if type(x) is not np.ndarray or x.dtype is not FLOAT or x.ndim != 1:
            return False
    return True


def bind_builtin(builtin: Builtin, source: Source) -> Bounds:
    """Bind a built-in statistic, which takes float64."""
    parts, other_axes = source.prepared()
    if not _are_plain_floats(source):
        warn_of_rounding(source, parts[0])
        slips.check_categories(builtin, source.given)
    return [bind_plan(builtin._plan(own.arrays), own, builtin) for own in parts], other_axes


def _first_that_runs(
    statistic: Function, source: Source, calling: Calling
) -> tuple[str, Parts, list[Bound], Calling]:
    failures: list[tuple[str, Exception, bool]] = []
    for reading in readings(source, is_compiled(statistic, len(source.given))):
        parts = None
        try:
            parts = reading.parts()
            return reading.name, parts, *_evaluated(statistic, parts[0], calling)
        except Exception as error:
            failures.append((reading.name, error, parts is not None))
    # The error that says most: the function's own, on whole frames if there are any.
    called = [failure for failure in failures if failure[2]] or failures
    by_rows = called[-1][0] == AS_GIVEN and any(map(is_frame, source.given))
    chosen = called[-1 if by_rows else 0][1]
    if not failures[0][2] and not any(map(is_frame, source.given)):
        chosen = failures[0][1]
    for name, other, _ in failures:
        if str(other) != str(chosen):
            chosen.add_note(f"Reading `data` as {name} failed too: {other!r:.200}")
    if any(own_dtype(x) == OTHER for x in source.given if not is_frame(x)) and failures[0][2]:
        chosen.add_note("`data` holds text or other objects. If those are numbers, convert them.")
    raise chosen


def _read(
    statistic: Function, source: Source, calling: Calling
) -> tuple[list[Bound], tuple[int, ...], Calling]:
    """Settle how the function gets the data, and evaluate it on them."""
    name, whole, bounds, calling = _first_that_runs(statistic, source, calling)
    function, first = _unwrapped(statistic), bounds[0]
    probe = probe_of(function, calling)
    if first.backend != "python":
        warn_of_rounding(source, first.samples)
    elif first.samples.as_rows:
        samples = by_position(function, probe, first.samples, first.observed, calling.reordered)
        if samples.renumbered:
            bounds = [bind_plain(function, samples, calling)]
    elif name in (ARRAYS, FLOATS) and not is_compiled(statistic, len(source.given)):
        observed = np.stack([b.observed for b in bounds], -1) if bounds[1:] else first.observed
        better = better_reading(source, whole, observed, probe, is_vectorized(function, calling))
        if better is not None:
            bounds = [bind_plain(function, samples, calling) for samples in better[0]]
    return bounds, whole[1], calling


def _check(function: Function, plain: Bound, calling: Calling, scheme: Scheme | None) -> None:
    """Warn of slips that show in how a function responds to other rows."""
    samples = plain.samples
    if (samples.as_rows or samples.dtypes) and plain.observed.size > 1 and not plain.names:
        slips.check_order_of_values(plain)
    has_labels = samples.as_rows or len(samples.arrays) > 1
    if has_labels and scheme is not None and scheme is not ORDINARY and len(samples.sizes) == 1:
        # Where the labels do not fit the samples, the procedure will say so.
        codes = None if samples.shape else tried(lambda: scheme._deletions(samples)[0].units)
        if codes is not None and len(codes) == samples.sizes[0]:
            slips.check_clusters(probe_of(function, calling), plain, codes)


def _may_read_order(statistic: Bound) -> bool:
    plan = statistic.plan
    return plan is None or any(getattr(term, "reads_order", False) for term in plan.terms)


def bind_function(
    statistic: Function, source: Source, calling: Calling, scheme: Scheme | None, cure: str | None
) -> Bounds:
    """Bind a user's function, by the rule in `readings`. ``cure`` is for a forgotten pairing."""
    if _are_plain_floats(source):
        parts, other_axes = source.prepared()
        plain, calling = _evaluated(statistic, parts, calling)
    else:
        plain, other_axes, calling = _read(statistic, source, calling)
    function, samples = _unwrapped(statistic), plain[0].samples
    if scheme is not None or samples.as_rows or samples.dtypes:
        _check(function, plain[0], calling, scheme)
    bounds = [_quickest(statistic, own, calling) for own in plain]
    if cure and len(samples.sizes) > 1 and _may_read_order(bounds[0]):
        slips.check_pairing(probe_of(function, calling), plain[0], cure)
    return bounds, other_axes
