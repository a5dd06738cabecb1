"""The first step of every procedure: clean samples, and the statistic bound to them."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._draws.design import Resampler
from .._engine.job import Job, side_by_side
from .._input.frames import column_names, is_frame
from .._input.options import NAN_POLICIES, read_batch, read_choice, read_flag
from .._input.samples import Samples, has_missing, list_samples, read_samples, with_arrays_for_lists
from .._input.seeds import Key
from .._schemes.bayesian import Bayesian
from .._schemes.scheme import Scheme
from .._statistics.bound import Bound
from .._statistics.builtin import as_builtin
from .._statistics.callables.plain import Calling
from .._support.typing import Array, Data, Statistic, Value
from .binding import bind as bind
from .binding import bind_builtin, bind_function, with_equal_weights
from .readings import Source


def read_calling(vectorized: object, batch: object, batch_first: bool = False) -> Calling:
    """Check SciPy's keywords for calling a Python statistic."""
    flag = None if vectorized is None else read_flag("vectorized", vectorized)
    return Calling(flag, read_batch(batch), batch_first)


class Problem(NamedTuple):
    """A bound statistic, or one for each slice where omitting NaN left each its own rows."""

    parts: list[Bound]
    other_axes: tuple[int, ...]
    statistic: Statistic

    def combine(self, values: Sequence[Value]) -> Array:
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

    def resamplers(self, scheme: Scheme, key: Key) -> list[Resampler]:
        """Return a scheme's resampler for each part, aligned with each other."""
        if len(self.parts) == 1:
            return [scheme._resampler(self.parts[0].samples, key)]
        from .omitted import aligned_resamplers

        return aligned_resamplers([part.samples for part in self.parts], scheme, key)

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
            return list(map(str, column_names(frame))) if by_column else None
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
    data: Data,
    statistic: Statistic,
    calling: Calling,
    *,
    paired: bool,
    axis: int = 0,
    nan_policy: str = "propagate",
    fewest: int = 2,
    prepare: Callable[[Samples], Samples] | None = None,
    scheme: Scheme | None = None,
    new_values: bool = False,
    pairing_cure: str | None = None,
) -> Problem:
    """Check ``data`` and ``statistic``. ``prepare`` may change the samples before binding.

    ``new_values`` says that resamples will hold values that the data do not, as a ``scheme`` may.
    A test breaks pairs up on purpose, so it warns of a statistic of pairs only with a
    ``pairing_cure``.
    """
    builtin = as_builtin(statistic)
    if paired is not True and paired is not False:
        paired = read_flag("paired", paired)
    paired = paired or (builtin is not None and builtin._recipe.paired)
    nan_policy = read_choice("nan_policy", nan_policy, NAN_POLICIES)
    given = list_samples(data) if builtin is None else builtin._as_numbers(list_samples(data))
    read = functools.partial(
        read_samples, paired=paired, axis=axis, nan_policy=nan_policy, fewest=fewest
    )
    if scheme is not None and not scheme._picks_rows:
        if not isinstance(scheme, Bayesian):
            new_values = True
        elif builtin is None and callable(statistic):
            statistic = with_equal_weights(statistic, len(given), paired)
    bare_frame = given[0] is data and is_frame(data)
    source = Source(with_arrays_for_lists(given), read, prepare, bare_frame, new_values)
    if builtin is not None:
        return Problem(*bind_builtin(builtin, source), statistic)
    assert callable(statistic)
    cure = pairing_cure if calling.batch_first else "Pass paired=True."
    return Problem(*bind_function(statistic, source, calling, scheme, cure), statistic)
