"""One study of all groups."""

import functools
from collections.abc import Sequence

import numpy as np

from ..._engine.execute import side_run
from ..._engine.job import Job
from ..._engine.run import Run
from ..._input.labels import read_labels
from ..._intervals.acceleration import Acceleration
from ..._intervals.result import Evidence
from ..._problem.problem import Problem
from ..._schemes.scheme import ORDINARY, Scheme
from ..._support.memory import require_memory
from ..._support.typing import Array, Data, LabelsLike, Statistic
from ..request import LAYERS, Request, announce, bounds_of
from ..study import NO_ROWS, Study, why_not_finite
from ..work import acceleration_of_each, ordered, why_constant
from .binding import read_binders
from .pieces import Layout, Piece, Pieces
from .together import threads_worth

# A chunk should give each group this much work, to outweigh the call that starts it.
_NANOSECONDS_FOR_GROUP, _LARGEST_GRAIN = 5e5, 1024
_MOST_NAMED = 5


def _joined_job(pieces: Sequence[Piece], layout: Layout, layers: int) -> Job | None:
    offsets, width = layout.size * np.arange(layers)[:, None], layout.size * layers
    jobs = [
        (piece.work.job, (offsets + places).ravel())
        for piece, places in zip(pieces, layout.places, strict=True)
        if piece.work.job is not None
    ]
    if not jobs:
        return None
    absent = np.ones(width, bool)
    absent[np.concatenate([places for _, places in jobs])] = False

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((width, stop - start))
        out[absent] = np.nan
        for job, places in jobs:
            own, step = threads_worth(job, stop - start, threads), job.largest_chunk
            step = max(step, _LARGEST_GRAIN) if job.width > job.footprint else step
            for low in range(start, stop, step):
                high = min(stop, low + step)
                out[places, low - start : high - start] = job.compute(low, high, own).T
        return out.T

    cost = sum(job.cost for job, _ in jobs)
    grain = int(min(_LARGEST_GRAIN, 1 + _NANOSECONDS_FOR_GROUP * layout.shape[-1] / cost))
    reasons = [job.why_python for job, _ in jobs if job.why_python is not None]
    return Job(compute, width, cost, grain=grain, why_python=max(reasons, default=None))


def _acceleration(
    pairs: Sequence[tuple[Problem, Scheme]], layout: Layout, run: Run, late: bool
) -> Acceleration:
    found = acceleration_of_each(pairs, run, late)
    groups = max(own.groups or 0 for own in found) or None
    return Acceleration(layout.joined([own.values for own in found], 0.0).ravel(), groups)


def _why_constant(pieces: Sequence[Piece], layout: Layout, rows: Array) -> str | None:
    """Give a reason only if it holds for every group that was resampled."""
    reason = None
    for piece, places in zip(pieces, layout.places, strict=True):
        if piece.work.job and not (
            reason := why_constant(piece.problem, piece.scheme, rows[places])
        ):
            break
    return reason


def _warning(
    labels: Array, lacking: Array, pieces: Sequence[Piece], failures: dict[int, Exception]
) -> str:
    """Return the one warning for all groups that lack a finite estimate."""
    causes: list[str] = []
    for piece in pieces:
        observed = piece.problem.observed
        if not causes and not np.isfinite(observed).all():
            causes.append(why_not_finite(piece.problem, ordered(piece.problem, observed)))
    for group, error in list(failures.items())[:1]:
        causes.insert(0, f"In group {labels[group : group + 1].tolist()[0]!r}: {error!r:.300}")
    named = ", ".join(map(repr, labels[lacking][:_MOST_NAMED].tolist()))
    more = " and others" if np.count_nonzero(lacking) > _MOST_NAMED else ""
    first = (
        f"{np.count_nonzero(lacking):,} of {len(labels):,} groups of `by` are too small for the "
        f"statistic, or leave it undefined, so their results are NaN: {named}{more}."
    )
    return " ".join([first, *causes])


def read_groups(
    data: Data, statistic: Statistic, by: LabelsLike, request: Request, count: int
) -> Study:
    """Prepare the bootstrap of each group."""
    codes, labels = read_labels("by", by, gaps=True)
    model, binders = read_binders(data, statistic, request, codes, len(labels))
    layers = LAYERS.get(request.method, 1)
    require_memory(count * layers * model.observed.size * len(labels), "Lower `n_resamples`.")
    maker = Pieces(binders, request, codes, count > 0)
    pieces = list(maker)
    if not pieces:
        raise maker.failures[max(maker.failures, key=lambda g: binders[0].partition.sizes[g].min())]
    layout, scheme = Layout(pieces, model, len(labels)), request.scheme
    estimate = layout.joined([piece.problem.observed for piece in pieces])
    defined, warning = np.isfinite(estimate), None
    if not defined.all():
        lacking = np.asarray(~defined.reshape(-1, len(labels)).all(axis=0))
        warning = _warning(labels, lacking, pieces, maker.failures)
        defined = layout.joined([ordered(p.problem, p.problem.observed) for p in pieces], 0) > 0
    works = [piece.work for piece in pieces]
    centre = errors = rescaling = None
    if any(work.centre is not None for work in works):
        centre = layout.joined(
            [p.problem.observed if p.work.centre is None else p.work.centre for p in pieces]
        )
    if held := [work.standard_errors for work in works if work.standard_errors is not None]:
        errors = layout.joined(held), NO_ROWS
    if factors := [work.rescaling for work in works if work.rescaling is not None]:
        rescaling = np.array([layout.joined([own[i] for own in factors]).ravel() for i in (0, 1)])
    slowest = max(pieces, key=lambda p: (p.work.job is not None, p.problem.backend)).problem
    reason = binders[0].model.why_not_traced or "The statistic meets NaN or infinity in a group."
    pairs = [(piece.problem, piece.scheme) for piece in pieces]
    evidence = Evidence(
        estimate,
        NO_ROWS,
        slowest.backend,
        scheme._no_jackknife
        or functools.partial(_acceleration, pairs, layout, side_run(request.run), request.is_late),
        centre,
        errors,
        layout.names,
        reason if slowest.backend == "python" else None,
        labels,
        rescaling,
        bounds=bounds_of(model),
    )
    announce(slowest, request, count, len(pieces))
    identity = model.identity("bootstrap", by=codes, **request.identity)
    identity |= {"data": [own.partition.samples.identity for own in binders], "observed": estimate}
    constant = None if scheme is ORDINARY else functools.partial(_why_constant, pieces, layout)
    return Study(
        evidence, _joined_job(pieces, layout, layers), identity, defined, warning, constant
    )
