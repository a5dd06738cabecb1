"""What a scheme is, and the ordinary one."""

import dataclasses
from typing import ClassVar, NamedTuple

import numpy as np

from .._draws.design import Resampler
from .._draws.ordinary import ordinary_design
from .._input.samples import Samples
from .._input.seeds import Key
from .._support.typing import Array


class Deletions(NamedTuple):
    """What the jackknife leaves out of one group of rows, in turn."""

    group: int
    count: int  # type: ignore[assignment]
    # Each row's unit, from 0. None: the rows themselves.
    units: Array | None = None
    # Each unit's stratum, from 0, or its probability.
    strata: Array | None = None
    weights: Array | None = None


def _comparable(value: object) -> object:
    return tuple(value.ravel().tolist()) if isinstance(value, np.ndarray) else value


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Scheme:
    """A way to resample. Schemes are frozen, and equal when their settings are."""

    # Why the jackknife does not apply, where it does not. That rules out BCa.
    _no_jackknife: ClassVar[str | None] = None
    # Whether a resample's rows depend on each other in ways that their positions do not show.
    _serial: ClassVar[bool] = False
    _picks_rows: ClassVar[bool] = True
    # The interval to give unasked, where that is not BCa or, without a jackknife, percentile.
    _default_method: ClassVar[str | None] = None
    # Whether a row's draws go by its own identity, so that the groups of `by` share one key.
    _keyed_by_row: ClassVar[bool] = False
    # Why a statistic that varies under the ordinary scheme may not under this one.
    _holds_fixed: ClassVar[str] = "it holds this statistic fixed. Use another scheme"

    def _resampler(self, samples: Samples, key: Key) -> Resampler:
        raise NotImplementedError

    def _deletions(self, samples: Samples) -> list[Deletions]:
        return list(map(Deletions, range(len(samples.sizes)), samples.sizes))

    def _population(self, samples: Samples) -> tuple[Resampler, int] | None:
        """Return replicates whose mean is the population's statistic, unless that is the data's."""
        return None

    def _rescaling(self, samples: Samples) -> tuple[float, float] | None:
        """Return the factors that take a replicate's error, and its t ratio, to the data's size."""
        return None

    def _why_constant(self, samples: Samples) -> str | None:
        """Say why every resample has just the data's rows, if that is so, with the cure."""
        return None

    def _of_rows(self, samples: Samples, rows: Array) -> "Scheme":
        """Return the scheme for some of the rows, which are numbered on from sample to sample."""
        return self

    def _settings(self) -> dict[str, object]:
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}

    @property
    def _identity(self) -> object:
        return type(self).__name__, self._settings()

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        mine, theirs = (list(map(_comparable, s._settings().values())) for s in (self, other))
        return mine == theirs

    def __hash__(self) -> int:
        return hash((type(self), *map(_comparable, self._settings().values())))

    def __repr__(self) -> str:
        with np.printoptions(threshold=8):
            settings = ", ".join(f"{name}={value!r}" for name, value in self._settings().items())
        return f"{type(self).__name__}({settings})"


class Ordinary(Scheme):
    """Rows with replacement."""

    def _resampler(self, samples: Samples, key: Key) -> Resampler:
        return ordinary_design(samples.arrays, samples.groups, samples.sizes, key.bits)


ORDINARY = Ordinary()


def read_scheme(scheme: object) -> Scheme:
    """Check a ``scheme`` argument."""
    if scheme is None:
        return ORDINARY
    if not isinstance(scheme, Scheme):
        raise TypeError(
            "`scheme` must be None or an instance from fastresample.schemes, such as "
            f"MovingBlock(10), not {scheme!r:.80}."
        )
    return scheme


def set_frozen(scheme: Scheme, name: str, value: object) -> None:
    """Store a checked setting while a scheme is being made."""
    if isinstance(value, np.ndarray):
        value = value.copy()
        value.flags.writeable = False
    object.__setattr__(scheme, name, value)
