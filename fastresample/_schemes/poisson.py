"""The scheme that gives each row, or unit, a count of its own."""

import copy
import itertools
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._draws.design import Design
from .._draws.units import Units
from .._input.labels import read_labels
from .._input.observations import per_group, without_gaps
from .._input.samples import Samples
from .._input.seeds import Key
from .._support.typing import Array, LabelsLike
from .grouped import cluster_deletions
from .scheme import Deletions, Scheme, set_frozen


def is_dask(value: object) -> bool:
    """Tell whether a value is a Dask array, Series or DataFrame, without importing Dask."""
    return "dask" in sys.modules and hasattr(type(value), "__dask_graph__")


def single_unit() -> ValueError:
    """Return the error for units among which nothing can vary."""
    return ValueError(
        "`units` puts a whole sample in a single unit, so nothing can vary. Give each sample at "
        "least two units."
    )


def _design(
    sources: tuple[Array, ...],
    samples: Samples,
    key: Key,
    ids: Sequence[Array | range],
    units: Sequence[Units | None],
) -> Design:
    from .._draws.poisson import poisson_design

    return poisson_design(sources, samples.groups, key.bits, ids, units)


@dataclass(frozen=True, eq=False, repr=False)
class Poisson(Scheme):
    """Take each row, or all rows of each unit, a Poisson(1) number of times.

    A count depends only on the seed, the replicate, and the row's position or its unit's label.
    So `bootstrap` also takes Dask arrays, Series and DataFrames under this scheme, and leaves them
    partitioned. Resamples differ in size. The default interval is the percentile one.

    Parameters
    ----------
    units : sequence or Dask array or Series, optional
        The unit of each row, such as a user, in any order. For samples that are not paired, give
        their labels one after another. A label has the same count wherever it occurs.

    Examples
    --------
    >>> import fastresample as fr
    >>> scheme = fr.schemes.Poisson(["ann", "bo", "ann", "cy"])
    >>> drawn = [x.tolist() for x in fr.resamples([1, 2, 3, 4], 100, scheme=scheme, rng=0)]
    >>> all(x.count(1) == x.count(3) for x in drawn)
    True
    """

    units: LabelsLike | None = None
    # Each row's unit, from 0, and each unit's id. Without units, the ids of chosen rows.
    _codes: Array | None = field(init=False, default=None)
    _known_ids: Array | None = field(init=False, default=None)
    # Which rows were kept, and their units, since `_of_rows` is asked for many groups in turn.
    _latest: tuple[object, Array | None] = field(init=False, default=(None, None))

    _default_method = "percentile"
    _keyed_by_row = True

    def __post_init__(self) -> None:
        if self.units is not None and not is_dask(self.units):
            from .._input.hashes import stable_ids

            labels = read_labels("units", self.units, gaps=True)
            set_frozen(self, "units", labels.restored())
            set_frozen(self, "_codes", labels.codes)
            set_frozen(self, "_known_ids", stable_ids(labels.levels))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Poisson) and (is_dask(self.units) or is_dask(other.units)):
            return self.units is other.units
        return super().__eq__(other)

    def __hash__(self) -> int:
        return id(self.units) if is_dask(self.units) else super().__hash__()

    @property
    def _identity(self) -> object:
        return "Poisson", self._codes, self._known_ids

    def _is_partitioned(self, data: object, by: object) -> bool:
        """Tell whether anything that has a value for each row is a Dask collection."""
        samples = data if isinstance(data, tuple | list) else ()
        return "dask" in sys.modules and any(map(is_dask, [data, by, self.units, *samples[:64]]))

    def _unit_codes(self, samples: Samples) -> list[Array]:
        if self._codes is None:
            raise TypeError(
                "`units` is a Dask collection, which only `bootstrap` takes. Call its `compute`."
            )
        return per_group("units", self._codes, samples)

    def _ids(self, samples: Samples) -> list[Array | range]:
        """Return the id of each row, group by group."""
        known = self._known_ids
        if self.units is not None:
            return [np.asarray(known)[codes] for codes in self._unit_codes(samples)]
        spans = itertools.pairwise([0, *itertools.accumulate(samples.sizes)])
        return [range(*span) if known is None else known[slice(*span)] for span in spans]

    def _of_rows(self, samples: Samples, rows: Array) -> "Poisson":
        """Return the scheme under which these rows, on their own, keep their counts."""
        part = copy.copy(self)
        if self.units is None:
            set_frozen(part, "_known_ids", rows.astype(np.int64))
            return part
        kept, codes = self._latest
        if codes is None or kept is not samples.kept:
            codes = np.concatenate(self._unit_codes(samples))
            set_frozen(self, "_latest", (samples.kept, codes))
        set_frozen(part, "_latest", (None, None))
        used, own = np.unique(codes[rows], return_inverse=True)
        set_frozen(part, "units", own)
        set_frozen(part, "_codes", own)
        set_frozen(part, "_known_ids", np.asarray(self._known_ids)[used])
        return part

    def _deletions(self, samples: Samples) -> list[Deletions]:
        if self.units is None:
            return super()._deletions(samples)
        self._unit_codes(samples)
        return cluster_deletions("units", np.asarray(self._codes), samples)

    def _picking(self, samples: Samples, key: Key) -> Design:
        """Return the design that draws unit numbers."""
        if self.units is None:
            return self._resampler(samples, key)
        used = [np.flatnonzero(np.bincount(codes)) for codes in self._unit_codes(samples)]
        numbers = tuple(np.arange(float(len(used[group])))[None] for group in samples.groups)
        ids = [np.asarray(self._known_ids)[own] for own in used]
        return _design(numbers, samples, key, ids, [None] * len(ids))

    def _resampler(self, samples: Samples, key: Key) -> Design:
        units: list[Units | None] = [None] * len(samples.sizes)
        if self.units is not None:
            units = [Units(without_gaps(codes)) for codes in self._unit_codes(samples)]
        if any(own is not None and len(own.sizes) < 2 for own in units):
            raise single_unit()
        return _design(samples.arrays, samples, key, self._ids(samples), units)
