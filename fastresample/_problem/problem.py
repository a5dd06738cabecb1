"""The first step of every procedure: clean samples, and the statistic bound to them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._draws.design import Resampler
from .._engine.job import Job, side_by_side
from .._input.frames import is_frame
from .._input.options import NAN_POLICIES, read_batch, read_choice, read_flag
from .._input.samples import Samples, has_missing, list_samples, read_samples
from .._statistics.bound import Bound
from .._statistics.builtin import as_builtin
from .._statistics.callables.compiled import bind_compiled, is_compiled
from .._statistics.callables.plain import Calling, bind_plain
from .._statistics.fused import bind_plan
from .._support.typing import Array
from .._tracing.switch import Untraced


def read_calling(vectorized: Any, batch: Any, batch_first: bool = False) -> Calling:
    """Check SciPy's keywords for calling a Python statistic."""
    flag = None if vectorized is None else read_flag("vectorized", vectorized)
    return Calling(flag, read_batch(batch), batch_first)


def bind(statistic: Any, samples: Samples, calling: Calling, name: str = "statistic") -> Bound:
    """Evaluate any kind of statistic on its samples."""
    if isinstance(statistic, Untraced):
        plain = bind_plain(statistic.__wrapped__, samples, calling)
        return plain._replace(why_not_traced="The statistic is wrapped in `untraced`.")
    builtin = as_builtin(statistic, name)
    if builtin is not None:
        samples.require_numbers(f"`{name}` {builtin!r}")
        return bind_plan(builtin._plan(samples.arrays), samples, builtin)
    if not calling.vectorized and is_compiled(statistic, len(samples.arrays)):
        samples.require_numbers(f"An njit `{name}`")
        return bind_compiled(statistic, samples)
    plain = bind_plain(statistic, samples, calling)
    if not calling.trace:
        return plain
    from .._tracing.trace import traced

    return traced(statistic, plain, calling)


class Problem(NamedTuple):
    """A bound statistic, or one for each slice where omitting NaN left each its own rows."""

    parts: list[Bound]
    other_axes: tuple[int, ...]
    statistic: Any

    def combine(self, values: Sequence[Any]) -> Array:
        """Put together values, one from each part, that have the shape of its statistic."""
        if len(self.parts) == 1:
            return np.asarray(values[0])
        return np.stack(values, axis=-1).reshape((*np.shape(values[0]), *self.other_axes))

    def combine_jobs(self, jobs: Sequence[Job]) -> Job:
        """Put together the parts' jobs, with the slices last."""
        count, job = len(jobs), side_by_side(jobs)
        if count == 1:
            return job
        return job.then(
            lambda rows: rows.reshape(len(rows), count, -1).swapaxes(1, 2).reshape(len(rows), -1),
            job.width,
        )

    def job(self, resamplers: Sequence[Resampler]) -> Job:
        """Return the job of the statistic under a resampler for each part."""
        pairs = zip(self.parts, resamplers, strict=True)
        return self.combine_jobs([part.job(resampler) for part, resampler in pairs])

    @property
    def observed(self) -> Array:
        """The statistic of the data."""
        return self.combine([part.observed for part in self.parts])

    @property
    def backend(self) -> str:
        """The slowest path that any part takes."""
        return max([part.backend for part in self.parts])

    @property
    def why_not_traced(self) -> str | None:
        """Why a Python statistic stayed in Python."""
        return next((part.why_not_traced for part in self.parts if part.why_not_traced), None)

    @property
    def names(self) -> Sequence[str] | None:
        """A name for each element of the statistic, if the data or the statistic give them."""
        first = self.parts[0]
        frame = first.samples.originals[0]
        if first.names is None and is_frame(frame) and not first.samples.as_rows:
            by_column = self.observed.shape == self.other_axes == frame.shape[1:]
            return list(map(str, frame.columns)) if by_column else None
        return first.names

    def identity(self, procedure: str, **more: object) -> dict[str, object]:
        """Return what tells this run from others: see `fingerprint.describe`."""
        first = self.parts[0]
        return {
            "procedure": procedure,
            "data": [part.samples.identity for part in self.parts],
            "statistic": self.statistic if first.builtin is None else first.builtin,
            "observed": self.observed,
            "backend": first.backend,
            **more,
        }

    def why_undefined(self) -> str:
        """Return the message for a statistic that is undefined on the data."""
        samples = [part.samples for part in self.parts]
        arrays = [x for own in samples if not own.as_rows for x in own.arrays]
        if any(map(has_missing, samples)):
            cause = "`data` contains NaN. Pass nan_policy='omit' to leave it out"
        elif any(np.isinf(x).any() for x in arrays):
            cause = "`data` contains infinite values"
        elif any((np.ptp(x, axis=1) == 0).any() for x in arrays):
            cause = "a sample is constant, with zero variance"
        else:
            cause = "it divides by zero, overflows or leaves a function's domain"
        return f"The statistic is undefined on the data, so its results are NaN: {cause}."


def read_problem(
    data: Any,
    statistic: Any,
    calling: Calling,
    *,
    paired: bool,
    axis: Any = 0,
    nan_policy: str = "propagate",
    fewest: int = 2,
    prepare: Callable[[Samples], Samples] | None = None,
) -> Problem:
    """Check ``data`` and ``statistic``. ``prepare`` may change the samples before binding."""
    builtin = as_builtin(statistic)
    paired = read_flag("paired", paired) or (builtin is not None and builtin._recipe.paired)
    nan_policy = read_choice("nan_policy", nan_policy, NAN_POLICIES)
    given = list_samples(data) if builtin is None else builtin._as_numbers(list_samples(data))

    def attempt(as_rows: bool) -> Problem:
        parts, other_axes = read_samples(
            given, paired=paired, axis=axis, nan_policy=nan_policy, as_rows=as_rows, fewest=fewest
        )
        bound = [bind(statistic, prepare(p) if prepare else p, calling) for p in parts]
        return Problem(bound, other_axes, statistic)

    if builtin is not None or not any(map(is_frame, given)):
        return attempt(as_rows=False)
    if not is_frame(data):
        # SciPy reads a frame in a sequence as an array, so that comes first.
        try:
            return attempt(as_rows=False)
        except Exception:
            if axis != 0:
                raise
    return attempt(as_rows=True)
