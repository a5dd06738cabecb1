"""Schemes that draw rows by stratum, by cluster or by weight."""

from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from .._draws.design import Design, Draw, Resampler, Simulation, ints_by_group
from .._draws.ordinary import ordinary_design
from .._draws.strata import stratified_design
from .._draws.units import Units, over_units
from .._input.arrays import read_vector
from .._input.labels import MISSING, missing_label, read_labels
from .._input.observations import cluster_codes, per_group, without_gaps
from .._input.samples import Samples
from .._input.seeds import Key
from .._kernels.draws.rows import build_alias_table, draw_weighted
from .._kernels.random.indices import SLACK
from .._support.typing import Array, LabelsLike, Numbers
from .scheme import Deletions, Scheme, set_frozen

_SYSTEMATIC_SAMPLES = 64


def values_of_rows(name: str, values: Array, samples: Samples, rows: Array) -> Array:
    """Return the values, one for each given observation, of some of the rows that were kept."""
    if samples.kept is None and len(values) == sum(samples.sizes):
        return values[rows]
    return np.concatenate(per_group(name, values, samples))[rows]


@dataclass(frozen=True, eq=False, repr=False)
class _Labelled(Scheme):
    labels: LabelsLike
    _codes: Array = field(init=False)
    # How many labels there are, if none is missing.
    _levels: ClassVar[int | None] = None

    def __post_init__(self) -> None:
        # A missing label is an error only once its row is known to be kept.
        labels = read_labels("labels", self.labels, gaps=True)
        codes, levels = labels
        # They may be the user's own array, which `set_frozen` copies.
        set_frozen(self, "_codes", codes)
        complete = not codes.size or codes.min() != MISSING
        if complete and levels.dtype == codes.dtype and (levels == np.arange(len(levels))).all():
            object.__setattr__(self, "labels", self._codes)
        else:
            set_frozen(self, "labels", labels.restored())
        object.__setattr__(self, "_levels", len(levels) if complete else None)

    def _stand_as_given(self, samples: Samples) -> bool:
        """Tell whether the codes, which have no gaps, are those of the samples' one group."""
        whole = samples.kept is None and samples.sizes == (len(self._codes),)
        return whole and self._levels is not None

    def _of_rows(self, samples: Samples, rows: Array) -> Self:
        codes = values_of_rows("labels", self._codes, samples, rows)
        if codes.min() == MISSING:
            raise missing_label("labels")
        return type(self)(codes)

    @property
    def _identity(self) -> object:
        return type(self).__name__, self._codes


class Stratified(_Labelled):
    """Resample within strata. Each position of a resample keeps its stratum.

    Parameters
    ----------
    labels : sequence
        The stratum of each row, of any hashable type. For samples that are not paired, give
        their labels one after another.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.indices(4, 100, scheme=fr.schemes.Stratified(list("abab"))).max(axis=0) % 2
    array([0, 1, 0, 1])
    """

    _holds_fixed = (
        "the statistic does not vary within the strata. Stratify by what the design fixed, not by "
        "the outcome"
    )

    def _why_constant(self, samples: Samples) -> str | None:
        if any(len(own) > own.max() + 1 for own in self._strata(samples)):
            return None
        return "each stratum has a single row. Use coarser strata, or Clustered for subjects"

    def _strata(self, samples: Samples) -> list[Array]:
        if self._stand_as_given(samples):
            return [self._codes]
        return list(map(without_gaps, per_group("labels", self._codes, samples)))

    def _resampler(self, samples: Samples, key: Key) -> Resampler:
        return stratified_design(samples.arrays, samples.groups, self._strata(samples), key.bits)

    def _deletions(self, samples: Samples) -> list[Deletions]:
        return [Deletions(g, len(own), strata=own) for g, own in enumerate(self._strata(samples))]


class Clustered(_Labelled):
    """Resample whole clusters. A cluster that is drawn twice appears twice.

    Where clusters differ in size, so do resamples.

    Parameters
    ----------
    labels : sequence
        The cluster of each row, of any hashable type and in any order. For samples that are not
        paired, give their labels one after another.

    Examples
    --------
    >>> import fastresample as fr
    >>> scheme = fr.schemes.Clustered(["a", "a", "b", "b", "b"])
    >>> sorted({len(x) for x in fr.resamples([1, 2, 3, 4, 5], 100, scheme=scheme, rng=0)})
    [4, 5, 6]
    """

    _holds_fixed = "all clusters give the same value. Check that `labels` are the sampled units"

    def _deletions(self, samples: Samples) -> list[Deletions]:
        if self._levels and self._levels > 1 and self._stand_as_given(samples):
            return [Deletions(0, self._levels, self._codes)]
        return cluster_deletions("labels", self._codes, samples)

    def _picking(self, samples: Samples, key: Key) -> Design:
        """Return the design that draws cluster numbers."""
        counts = tuple(deletions.count for deletions in self._deletions(samples))
        numbers = tuple(np.arange(float(counts[group]))[None] for group in samples.groups)
        return ordinary_design(numbers, samples.groups, counts, key.bits)

    def _resampler(self, samples: Samples, key: Key) -> Resampler:
        return self._of_clusters(samples, self._picking(samples, key))

    def _of_clusters(self, samples: Samples, picking: Design) -> Design:
        """Return the design that takes the rows of the clusters that another picks."""
        units = [Units(own.units) for own in self._deletions(samples) if own.units is not None]
        return over_units(picking, samples.arrays, units, repeats=True)


def cluster_deletions(name: str, codes: Array, samples: Samples) -> list[Deletions]:
    """Return the jackknife that leaves out one cluster at a time."""
    deletions = []
    for group, own in enumerate(cluster_codes(name, codes, samples)):
        if not own.any():
            raise ValueError(
                f"`{name}` puts a whole sample in a single cluster, so nothing can vary. "
                "Give each sample at least two clusters."
            )
        deletions.append(Deletions(group, int(own.max()) + 1, own))
    return deletions


def alias_table(probabilities: Array) -> Array:
    """Return the table that draws with these probabilities, which sum to one."""
    table = np.empty(len(probabilities), np.int64)
    build_alias_table(probabilities, table)
    return table


@dataclass(frozen=True, eq=False, repr=False)
class Weighted(Scheme):
    """Resample rows with unequal probabilities.

    The replicates then describe the weighted population. A result's ``estimate`` is still the
    statistic of the data as given, but its bias and intervals refer to that population.

    Parameters
    ----------
    probabilities : array_like
        A non-negative weight for each row. They need not sum to one.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.indices(3, 1, scheme=fr.schemes.Weighted([0, 1, 0]))
    array([[1, 1, 1]])
    """

    probabilities: Numbers

    def __post_init__(self) -> None:
        weights = read_vector("probabilities", self.probabilities)
        if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
            raise ValueError(
                "`probabilities` must be finite and not negative, and they cannot all be zero."
            )
        set_frozen(self, "probabilities", weights)

    def _of_rows(self, samples: Samples, rows: Array) -> Self:
        weights = np.asarray(self.probabilities)
        return type(self)(values_of_rows("probabilities", weights, samples, rows))

    def _normalised(self, samples: Samples) -> list[Array]:
        parts = per_group("probabilities", np.asarray(self.probabilities), samples)
        if not all(part.any() for part in parts):
            raise ValueError("`probabilities` are all zero for a sample. Give some row a weight.")
        scaled = [part / part.max() for part in parts]
        return [part / part.sum() for part in scaled]

    def _resampler(self, samples: Samples, key: Key) -> Resampler:
        own, rows = list(map(alias_table, self._normalised(samples))), sum(samples.sizes)
        capacity = 2 * (rows + SLACK)
        draw = Draw(
            draw_weighted, key.bits, ints_by_group(own), len(own), rows, capacity, 120 + 2 * rows
        )
        return Design(samples.arrays, samples.groups, samples.sizes, draw)

    def _deletions(self, samples: Samples) -> list[Deletions]:
        return [Deletions(g, len(p), weights=p) for g, p in enumerate(self._normalised(samples))]

    def _population(self, samples: Samples) -> tuple[Resampler, int] | None:
        weights = self._normalised(samples)
        if not any(map(np.ptp, weights)):
            return None
        # A statistic takes no weights, so it gets samples with each row as near to its share as
        # whole numbers allow: systematic samples, at evenly spaced starts.
        edges = [len(p) * np.cumsum(p)[: np.flatnonzero(p)[-1]] for p in weights]
        count = max(8, min(_SYSTEMATIC_SAMPLES, (1 << 22) // sum(samples.sizes)))

        def generate(start: int, stop: int, threads: int) -> list[Array]:
            offsets = (np.arange(start, stop)[:, None] + 0.5) / count
            rows = [
                np.searchsorted(e, offsets + np.arange(n))
                for e, n in zip(edges, samples.sizes, strict=True)
            ]
            pairs = zip(samples.arrays, samples.groups, strict=True)
            return [np.ascontiguousarray(x[:, rows[group]].swapaxes(0, 1)) for x, group in pairs]

        return Simulation.of(generate, sum(x.size for x in samples.arrays), 10), count
