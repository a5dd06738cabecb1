"""Calls a Python statistic on a batch of resamples: on each in turn, or on all at once."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._input.frames import Table
from ..._support.typing import Array, Function
from .arguments import Converter
from .quiet import tried
from .returned import NUMBER_TYPES, Returned, aligned, read_labelled, read_like, read_returned


def arguments_of(
    batch: list[Array], convert: list[Converter] | None
) -> Iterable[tuple[Table, ...]]:
    """Return the arguments for each slice of each resample."""
    flat = [x.reshape(x.shape[0] * x.shape[1], x.shape[2]) for x in batch]
    if convert is None:
        return zip(*flat, strict=True)
    return zip(*[own(x) for own, x in zip(convert, flat, strict=True)], strict=True)


class EachInTurn(NamedTuple):
    """Calls a function of one resample of one slice."""

    function: Function
    observed: Returned
    convert: list[Converter] | None

    def __call__(self, batch: list[Array], done: list[object] | None = None) -> Array:
        """Return the flattened values. ``done`` is left with those before any error."""
        function, observed, (count, slices) = self.function, self.observed, batch[0].shape[:2]
        arguments, values = arguments_of(batch, self.convert), [] if done is None else done
        keep = values.append
        if not all(x.shape[2] for x in batch):
            for own in arguments:
                keep(self._if_defined(own))
        elif observed.values.ndim:
            for own in arguments:
                keep(read_like(observed, function(*own)))
        else:
            for own in arguments:
                value = function(*own)
                keep(value if type(value) in NUMBER_TYPES else read_like(observed, value))
        flat = np.array(values, float).reshape(count, slices, -1)
        return flat.swapaxes(1, 2).reshape(count, -1)

    def _if_defined(self, empty: tuple[Table, ...]) -> Array:
        value = tried(lambda: read_like(self.observed, self.function(*empty)))
        return np.full(self.observed.values.shape, np.nan) if value is None else value


class AllAtOnce(NamedTuple):
    """Calls a function that reduces along ``axis``."""

    function: Function
    observed: Returned
    convert: list[Converter] | None
    other_axes: tuple[int, ...]
    batch_first: bool

    def __call__(self, batch: list[Array], done: list[object] | None = None) -> Array:
        """Return the flattened values."""
        count, observed = len(batch[0]), self.observed.values
        if not all(x.shape[2] for x in batch):
            values = tried(lambda: self._call(batch))
            return np.full((count, observed.size), np.nan) if values is None else values
        # The batch axis could not be told from the statistic's own.
        if count > 1 and count in observed.shape:
            halves = [x[: count // 2] for x in batch], [x[count // 2 :] for x in batch]
            return np.concatenate([self(half) for half in halves])
        return self._call(batch)

    def _call(self, batch: list[Array]) -> Array:
        count, shape = len(batch[0]), self.observed.values.shape
        arguments = in_shape(batch, self.convert, (count, *self.other_axes))
        if self.other_axes and not self.batch_first:
            arguments = [np.moveaxis(x, 0, -2) for x in arguments]
        result = self.function(*arguments, axis=-1)
        if isinstance(result, dict):
            values = aligned(read_labelled(result), self.observed)
        else:
            values = read_returned(result)
        for axis in range(values.ndim):
            if values.shape == (*shape[:axis], count, *shape[axis:]):
                return (np.moveaxis(values, axis, 0) if axis else values).reshape(count, -1)
        if count == 1 and values.shape == shape:
            return values.reshape(1, -1)
        raise NotVectorizedError(
            f"`statistic` returned shape {values.shape} for a batch of {count} resamples, and "
            f"{shape} for the data. Make it reduce along `axis` only, or pass `vectorized=False`."
        )


class NotVectorizedError(ValueError):
    """No resample is at fault, but the way that the function treats a batch."""


def in_shape(
    arrays: Iterable[Array], convert: list[Converter] | None, shape: tuple[int, ...]
) -> list[Array]:
    """Return a vectorised function's arguments, with these axes before the observations."""
    shaped = [x.reshape(*shape, x.shape[-1]) for x in arrays]
    if convert is None:
        return shaped
    return [np.asarray(own(x)) for own, x in zip(convert, shaped, strict=True)]
