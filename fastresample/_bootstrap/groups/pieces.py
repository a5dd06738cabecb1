"""The work for each group, or for groups of one size together."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._problem.omitted import all_rows
from ..._problem.problem import Problem
from ..._schemes.scheme import ORDINARY, Scheme
from ..._statistics.callables.quiet import silence
from ..._support.typing import Array
from ..request import LAYERS, Request
from ..work import Work, ordered, work_of
from .binding import Binder
from .rows import FEWEST_ROWS, Partition
from .together import MOST_ROWS_TOGETHER, job_of_members


class Piece(NamedTuple):
    """A problem whose elements are those of a statistic, for some parts, in some groups."""

    problem: Problem
    scheme: Scheme
    work: Work
    parts: Sequence[int]
    groups: Sequence[int] | Array


class Pieces:
    """Makes the pieces, and notes why a group has none."""

    def __init__(
        self, binders: list[Binder], request: Request, codes: Array, resampled: bool
    ) -> None:
        self._binders, self._request, self._resampled = binders, request, resampled
        self._partition = binders[0].partition
        count = len(self._partition.sizes)
        if len(binders) > 1:
            whole = all_rows([binder.partition.samples for binder in binders])
            self._partition = Partition(whole, codes, count)
        samples = self._partition.samples
        # Once for all groups, this checks the labels and leaves out those of omitted rows.
        if request.scheme is not ORDINARY:
            scheme = request.scheme._of_rows(samples, np.arange(sum(samples.sizes)))
            self._request = request._replace(scheme=scheme)
        self._kept_samples = samples._replace(kept=None)
        self._keys = np.full(count, request.key.bits)
        if not request.scheme._keyed_by_row:
            self._keys = request.key.generator(0).integers(-(2**63), 2**63, count)
        self.failures: dict[int, Exception] = {}

    def __iter__(self) -> Iterator[Piece]:
        partition, binder, request = self._partition, self._binders[0], self._request
        alone = partition.usable.copy()
        plain = request.scheme is ORDINARY and request.method not in LAYERS
        if plain and binder.takes_many and len(self._binders) == 1:
            small = partition.sizes.max(axis=1) <= MOST_ROWS_TOGETHER
            for groups in partition.alike(np.flatnonzero(alone & small & binder.planned)):
                if (piece := self._together(groups)) is not None:
                    alone[groups] = False
                    yield piece
        for group in np.flatnonzero(alone).tolist():
            try:
                with silence():
                    piece = self._alone(group)
            except MemoryError:
                raise
            except Exception as error:  # Whatever is too small for the statistic or the scheme.
                self.failures[group] = error
            else:
                if piece is not None:
                    yield piece

    def _together(self, groups: Array) -> Piece | None:
        binder = self._binders[0]
        try:
            bound = binder.many(groups)
        except Exception:  # One by one, they show which of them fail.
            return None
        job = None
        if self._resampled and not np.isnan(bound.observed).all():
            job = job_of_members(binder.model, bound.samples, self._keys[groups])
        problem = Problem([bound], bound.samples.shape, binder.statistic)
        return Piece(problem, ORDINARY, Work(job), (0,), groups)

    def _alone(self, group: int) -> Piece | None:
        partition, request, parts, bounds = self._partition, self._request, [], []
        for i, binder in enumerate(self._binders):
            samples = binder.partition.of(group)
            if min(samples.sizes) < FEWEST_ROWS:
                continue
            if len(self._binders) > 1:
                arrays = partition.of(group).arrays
                samples = samples._replace(kept=tuple([~np.isnan(x[i]) for x in arrays]))
            parts.append(i)
            bounds.append(binder.one(group, samples))
        if not bounds:
            return None
        problem = Problem(bounds, (len(bounds),), self._binders[0].statistic)
        scheme = request.scheme
        if scheme is not ORDINARY:
            scheme = scheme._of_rows(self._kept_samples, partition.positions(group))
        key = request.key._replace(bits=int(self._keys[group]))
        needed = self._resampled and bool(ordered(problem, problem.observed).any())
        work = work_of(problem, request._replace(scheme=scheme, key=key), needed)
        return Piece(problem, scheme, work, parts, (group,))


class Layout:
    """Where each piece's elements stand in the result: a statistic's own, parts, then groups."""

    def __init__(self, pieces: Sequence[Piece], model: Problem, count: int) -> None:
        first = model.parts[0]
        own, self.names = first.observed.shape, model.names
        labelled = [piece.problem.parts[0].names for piece in pieces]
        if first.names is not None and any(names != first.names for names in labelled):
            self.names = list(
                dict.fromkeys(n for each in (first.names, *labelled) for n in each or ())
            )
            own = (len(self.names),)
        self.shape = (*own, *(model.other_axes if len(model.parts) > 1 else ()), count)
        self.size = math.prod(self.shape)
        index = np.arange(self.size).reshape(math.prod(own), len(model.parts), count)
        self.places: list[Array] = []
        for piece, names in zip(pieces, labelled, strict=True):
            places = index[:, :, piece.groups][:, piece.parts]
            if names is not None and self.names is not None and names != self.names:
                places = places[[self.names.index(name) for name in names]]
            if places.size != sum(part.observed.size for part in piece.problem.parts):
                raise ValueError(
                    f"`statistic` returned shape {piece.problem.parts[0].observed.shape} for one "
                    f"group of `by`, and {own} for another. Return the same shape, or label the "
                    "values, as a dict or a Series does."
                )
            self.places.append(places.ravel())

    def joined(self, values: Sequence[Array | Sequence[float]], absent: float = math.nan) -> Array:
        """Put together a flat array from each piece."""
        out = np.full(self.size, absent)
        for places, own in zip(self.places, values, strict=True):
            out[places] = np.ravel(own)
        return out.reshape(self.shape)
