"""The jobs that give a plan's terms under a resampler, drawing as few times as pays."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import numpy as np

from .._draws.design import Design
from .._draws.weighting import Weighting
from .._engine.job import Job
from .._support.typing import Array
from .plan import ReducedTerm, Term
from .terms.counting import Counted, Scan, scanning_job
from .terms.moments import Sums, SumTerm
from .terms.serial import MatchedCovariance


class Split(NamedTuple):
    """A plan's terms by how they are computed, each with its place in the plan."""

    sums: tuple[SumTerm, ...]
    sum_places: list[int]
    reduced: list[tuple[int, ReducedTerm]]
    # Whether no group is read twice, so that it cannot matter which rows a reader took.
    separate: bool
    # The group of each of the plan's columns.
    groups: tuple[int, ...]


@functools.lru_cache(maxsize=256)
def split_terms(terms: tuple[Term, ...], groups: tuple[int, ...]) -> Split:
    """Tell the sums from the other terms."""
    sums, reduced = {}, []
    read: list[int] = []
    for place, term in enumerate(terms):
        own = {groups[c] for c in term.columns}
        if isinstance(term, SumTerm) and len(own) == 1:
            sums[place] = term
        else:
            other = MatchedCovariance(term.columns) if isinstance(term, SumTerm) else term
            reduced.append((place, cast(ReducedTerm, other)))
            read += own
    read += {groups[term.columns[0]] for term in sums.values() if term.kind != "count"}
    return Split(tuple(sums.values()), list(sums), reduced, len(read) == len(set(read)), groups)


class TermJobs(NamedTuple):
    """Jobs, and how to get the terms' values, and any replicates in doubt, from what they give."""

    jobs: list[Job]
    read: Callable[[list[Array]], tuple[Sequence[Array], Array | None]]
    # Makes the design of the rows that were summed, where those may not be the design's own.
    rows: Callable[[], Design] | None


def _own_job(
    term: ReducedTerm, columns: list[Array], groups: list[int], design: Design
) -> Job | None:
    units = design.leaves_out_units
    left_out = design.leaves_out if units is None else units[0]
    if left_out is None or left_out in groups:
        return term.job(columns, groups, design)
    whole = term.direct(*columns).T
    return Job(
        lambda start, stop, _: np.broadcast_to(whole, (stop - start, *whole.shape)), whole.size, 1
    )


def _is_dear(design: Design, split: Split) -> bool:
    """Tell whether drawing again for each term would take longer than counting for it."""
    jackknife = design.leaves_out is not None or design.leaves_out_units is not None
    many = len(split.reduced) > 1 and design.draw.cost > 100 + design.draw.rows
    return many and not jackknife


def term_jobs(split: Split, columns: list[Array], design: Design | Weighting) -> TermJobs | None:
    """Return the terms' jobs, or None if a term has no kernel for this resampler."""
    if not split.reduced and isinstance(design, Design):
        alone = Sums(split.sums, columns, split.groups, design)
        return TermJobs([alone.job], lambda computed: alone.read(computed[0]), alone.rows)
    jobs: list[Job] = []
    scans: list[Scan] = []
    # For each reduced term: its job, or -1 for the scans', and its values there.
    found: list[tuple[int, slice]] = []
    drawn, edge = isinstance(design, Design), 0
    for _, term in split.reduced:
        own = [columns[c] for c in term.columns], [split.groups[c] for c in term.columns]
        scan = job = None
        counted = term if isinstance(term, Counted) else None
        if counted and (not isinstance(design, Design) or _is_dear(design, split)):
            scan = counted.scan(*own, isinstance(design, Design) or design.whole)
        if scan is None and isinstance(design, Design):
            job = _own_job(term, *own, design)
            scan = counted.scan(*own, True) if counted and job is None else None
        elif scan is None and hasattr(term, "weighted_job"):
            job = term.weighted_job(*own, design)
        if job is not None:
            found.append((len(jobs), slice(None)))
            jobs.append(job)
        elif scan is not None:
            found.append((-1, slice(edge, edge := edge + scan.width)))
            scans.append(scan)
        else:
            return None
    sums = Sums(split.sums, columns, split.groups, design) if split.sums else None
    sums_job = len(jobs)
    if sums is not None and drawn:
        jobs.append(sums.job)
    elif sums is not None:
        scans += sums.scans
    if scans or not jobs:
        jobs.append(scanning_job(scans, len(columns[0]), design))
    places = [place for place, _ in split.reduced] + split.sum_places
    order = sorted(range(len(places)), key=places.__getitem__)

    def read(computed: list[Array]) -> tuple[Sequence[Array], Array | None]:
        values, doubtful = [], None
        for (_, term), (job, part) in zip(split.reduced, found, strict=True):
            value = np.ascontiguousarray(computed[job][:, :, part].transpose(2, 0, 1))
            values.append(value[0] if isinstance(term, MatchedCovariance) else value)
        if sums is not None:
            own = computed[sums_job] if drawn else sums.from_scans(computed[-1][:, :, edge:])
            summed, doubtful = sums.read(own)
            values += summed
        return [values[i] for i in order], doubtful

    return TermJobs(jobs, read, sums.rows if sums is not None and drawn else None)
