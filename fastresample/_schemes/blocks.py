"""Schemes that draw blocks of consecutive rows."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._draws.blocks import block_design
from .._draws.design import Resampler
from .._input.columns import numeric_columns
from .._input.frames import take_rows
from .._input.options import read_integer, read_real
from .._input.samples import Samples
from .._input.seeds import Key
from .._kernels.compiler.compile import Kernel
from .._kernels.draws.blocks import (
    LENGTH_PARTS,
    draw_fixed_blocks,
    draw_partition_blocks,
    draw_stationary_blocks,
)
from .._support.typing import Array
from .block_length import block_lengths
from .scheme import Scheme, set_frozen

SERIAL = "leaving out single rows ignores the dependence between them"


def _series(samples: Samples, group: int) -> list[Array]:
    """Return a group's series, without their missing values."""
    series: list[Array] = []
    first = 0
    for x, table, own in zip(samples.arrays, samples.originals, samples.groups, strict=True):
        if own == group and not samples.as_rows:
            series += list(x)
        elif own == group:
            for rows in x.astype(np.int64) - first:
                series += numeric_columns(
                    table if len(rows) == len(table) else take_rows(table, rows)
                )
        first += len(table) if samples.as_rows else 0
    if not series:
        raise ValueError("`data` has no numeric column to choose a block length by. Pass `length`.")
    return [x[np.isfinite(x)] for x in series]


@dataclass(frozen=True, eq=False, repr=False)
class _Blocks(Scheme):
    length: float | None = None

    _no_jackknife = SERIAL
    _serial = True
    _kernel: ClassVar[Kernel[..., None]] = draw_fixed_blocks

    def __post_init__(self) -> None:
        if self.length is not None:
            set_frozen(self, "length", self._read_length())

    def _read_length(self) -> float:
        if isinstance(self.length, float) and self.length > 0 and self.length % 1 > 0:
            raise ValueError(
                f"`length` must be a positive integer, not {self.length:g}. Round it up, as the "
                "default does with `optimal_block_length`."
            )
        return read_integer("length", self.length)

    def _automatic(self, stationary: float, circular: float) -> float:
        return math.ceil(circular)

    def _kernel_settings(self, n: int, length: float) -> list[int]:
        return [int(length), n]

    def _length(self, samples: Samples, group: int) -> float:
        n = samples.sizes[group]
        if self.length is None:
            series = [x for x in _series(samples, group) if len(x) > 1]
            return max((self._automatic(*block_lengths(x)) for x in series), default=1)
        if self.length > n:
            raise ValueError(
                f"The block `length` {self.length} is longer than the series of {n} observations. "
                "Use a shorter one, or None to choose it."
            )
        return self.length

    def _why_constant(self, samples: Samples) -> str | None:
        if self.length != max(samples.sizes):
            return None
        return "its block `length` is that of the whole series. Use a shorter one, or None"

    def _resampler(self, samples: Samples, key: Key) -> Resampler:
        lengths = [self._length(samples, group) for group in range(len(samples.sizes))]
        settings = list(map(self._kernel_settings, samples.sizes, lengths))
        return block_design(samples, key.bits, self._kernel, lengths, settings)


class MovingBlock(_Blocks):
    """Join overlapping blocks of a series, cutting the last to fit (Künsch, 1989).

    Parameters
    ----------
    length : int, optional
        The rows in a block. The default rounds up `optimal_block_length`, and takes the longest
        where there are several series.

    Examples
    --------
    >>> import fastresample as fr
    >>> rows = fr.indices(6, 1, scheme=fr.schemes.MovingBlock(3))[0]
    >>> rows[:3] - rows[0]
    array([0, 1, 2])
    """

    def _kernel_settings(self, n: int, length: float) -> list[int]:
        return [int(length), n - int(length) + 1]


class NonOverlappingBlock(_Blocks):
    """Cut a series into blocks once, and join random ones (Carlstein, 1986).

    If the length does not divide the series, its last block is short, and is drawn like the rest.

    Parameters
    ----------
    length : int, optional
        The rows in a block. The default is that of `MovingBlock`.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.indices(6, 1, scheme=fr.schemes.NonOverlappingBlock(3)) % 3
    array([[0, 1, 2, 0, 1, 2]])
    """

    _kernel = draw_partition_blocks


class CircularBlock(_Blocks):
    """Join blocks that wrap round the end of a series, so that all rows are equally likely.

    Parameters
    ----------
    length : int, optional
        The rows in a block. The default is that of `MovingBlock`.

    Examples
    --------
    >>> import fastresample as fr
    >>> sorted(fr.indices(4, 1, scheme=fr.schemes.CircularBlock(4))[0].tolist())
    [0, 1, 2, 3]
    """


class StationaryBlock(_Blocks):
    """Join circular blocks of geometric lengths (Politis and Romano, 1994).

    Parameters
    ----------
    length : float, optional
        The mean length, at least 1. The default is that of `optimal_block_length`.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.indices(48, 5, scheme=fr.schemes.StationaryBlock(2.6)).shape
    (5, 48)
    """

    _kernel = draw_stationary_blocks

    def _read_length(self) -> float:
        return read_real("length", self.length, 1)

    def _automatic(self, stationary: float, circular: float) -> float:
        return stationary

    def _why_constant(self, samples: Samples) -> None:
        return None

    def _kernel_settings(self, n: int, length: float) -> list[int]:
        return [round(length * LENGTH_PARTS)]
