"""From Dask collections to the estimate and its replicates."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._engine.execute import execute, share
from .._engine.job import Job
from .._engine.progress import Progress
from .._engine.run import Run
from .._input.frames import Table, is_frame
from .._input.labels import read_labels
from .._input.options import NAN_POLICIES, read_choice, read_flag, read_integer
from .._input.samples import has_missing
from .._input.seeds import Key
from .._intervals.acceleration import Acceleration
from .._intervals.result import Evidence, as_rows
from .._kernels.random.keyed import PACK
from .._problem.problem import Problem
from .._schemes.poisson import is_dask, single_unit
from .._statistics.builtin import as_builtin
from .._statistics.callables.plain import Calling
from .._statistics.plan import Plan, SideExit
from .._support.memory import require_memory
from .._support.typing import Array, Data, LabelsLike, Statistic
from .._support.warnings import warn
from .binding import Binder, Evaluator
from .blocks import Place, Reader
from .examples import made_up
from .jackknife import acceleration
from .passes import Outcome, Passes
from .pieces import Collection, Piece, list_collections, pieces_of
from .rows import OMIT_BY_SLICE
from .scheduling import Scheduler, Watch, watched
from .survey import Survey, survey
from .tables import Finisher, Layout

# Numbers in the sums of one piece. More replicates than fit take another reading of the data.
_PASS_NUMBERS = 1 << 22
# So that a stopped run has something to resume from.
_MOST_UNSAVED = 1024
_NO_JACKKNIFE = "on Dask data its jackknife reads the data again. Resample with method='BCa'"


def _surveyed(
    samples: Sequence[Collection],
    pieces: Sequence[Piece],
    binder: Binder,
    nan_policy: str,
    labelled: bool,
    scheduler: Scheduler,
) -> tuple[Survey, list[Table]]:
    """Survey the pieces unless all is known. Return that, and an example of each sample."""
    sizes = [piece.length for piece in pieces if piece.length is not None]
    groups = 1 if binder.paired else len(samples)
    omits = nan_policy in ("omit", OMIT_BY_SLICE)
    unread = binder.is_fixed and not omits and not labelled and len(sizes) == len(pieces)
    found = (
        Survey(sizes, {}) if unread else survey(pieces, nan_policy, binder.reads_labels, scheduler)
    )
    fewest = min(
        sum([size for piece, size in zip(pieces, found.sizes, strict=True) if piece.group == group])
        for group in range(groups)
    )
    if fewest < 2:
        raise ValueError(
            "Each sample in `data` needs at least 2 observation(s) along `axis`, but one has "
            f"{fewest or 'none: it is empty'}{' once NaN is omitted' * omits}."
        )
    if unread:
        return found, made_up(samples, False)
    return found, [table for group in range(groups) for table in found.examples[group]]


def _arithmetic(plan: Plan) -> Plan:
    """Return a plan without its columns and the user's function, for sending to workers."""
    side_exit = plan.side_exit and SideExit(plan.side_exit.judge, np.stack)
    return Plan((), (), plan.finish, side_exit)


class _Study(NamedTuple):
    """A statistic on its example rows, and on the pieces unless it is NaN for any of their sums."""

    example: Problem
    passes: Passes | None


def _study(
    binder: Binder,
    examples: Sequence[Table],
    pieces: Sequence[Piece],
    found: Survey,
    nan_policy: str,
    key: Key,
    scheduler: Scheduler,
) -> _Study:
    binder = binder._replace(example_rows=min(map(len, examples)))
    try:
        problem = binder.problem(examples)
    except Exception as error:
        error.add_note("Dask data are never whole, so this was on a few example rows of `data`.")
        raise
    bound = problem.parts[0]
    if bound.plan is None and has_missing(bound.samples):
        if found.levels is None and np.isnan(bound.observed).all():
            return _Study(problem, None)
        raise ValueError(
            "`data` contains NaN, on which `statistic` cannot be traced, as Dask data need. Pass "
            "nan_policy='omit'."
        )
    if refusal := binder.refusal(bound):
        raise refusal
    assert bound.plan is not None
    groups, firsts = bound.samples.groups, itertools.accumulate(found.sizes, initial=0)
    layouts = [Layout(bound.plan, groups, group) for group in range(max(groups) + 1)]
    places = map(Place, firsts, found.sizes)
    filled = [own for own in zip(pieces, places, strict=True) if own[1].size]
    reader = Reader(
        Evaluator(binder, examples, bound),
        layouts,
        len(bound.samples.arrays[0]),
        found.levels,
        nan_policy,
        key.bits,
        sum(found.sizes),
        scheduler.threads_each(len(filled)),
    )
    finisher = Finisher(_arithmetic(bound.plan), layouts)
    return _Study(problem, Passes(reader, finisher, filled, scheduler))


def _resample(
    studies: Sequence[Passes], width: int, wanted: range, run: Run, identity: dict[str, object]
) -> tuple[list[Outcome], Array]:
    """Return an outcome of each study, and their replicates side by side."""
    numbers = max(
        own.reader.labels * own.reader.slices * sum([layout.width for layout in own.reader.layouts])
        for own in studies
    )
    require_memory(16 * PACK * numbers, "Give `by` fewer labels.")
    grain = max(1, _PASS_NUMBERS // numbers // PACK) * PACK
    outcomes: list[Outcome] = []
    if run.checkpoint is not None or not wanted:
        outcomes = [own.run(range(PACK), Watch()) for own in studies]
        # Dask's names for a graph need not change with its files, so the data speak for themselves.
        with np.errstate(all="ignore"):
            identity["data"] = [own.values.astype(np.float32) for own in outcomes]
        grain = min(grain, _MOST_UNSAVED)
    if not wanted:
        return outcomes, np.empty((0, width))

    def compute(start: int, stop: int, threads: int) -> Array:
        found = []
        for own in studies:
            with watched(progress, stop - start) as watch:
                found.append(own.run(range(start, stop), watch))
        outcomes[:] = found
        return np.hstack([own.values[1:].reshape(stop - start, -1) for own in found])

    job = Job(compute, width, 1e18, grain=grain).in_fixed_chunks()
    progress = Progress(job, run, len(studies) * len(share(wanted, run)), 0)
    try:
        stored = Run(1, False, checkpoint=run.checkpoint, shard=run.shard)
        return outcomes, execute(job, wanted, stored, identity)
    finally:
        progress.close()


def _warn_of_undefined(outcome: Outcome, labelled: bool) -> None:
    small, undefined = outcome.too_small, ~np.isfinite(outcome.values[0])
    if small.any() and not labelled:
        raise single_unit()
    if small.all():
        raise ValueError(
            "No group of `by` has 2 observations, or units, in each sample. Give rows that belong "
            "together the same label."
        )
    if not undefined.any():
        return
    cause = "it divides by zero, overflows, or takes a branch that could not be traced"
    if not outcome.finite.all():
        cause = "`data` contains NaN, which nan_policy='omit' leaves out, or infinite values"
    message = f"The statistic is undefined or infinite on the data: {cause}."
    if labelled:
        lacking = undefined.any(axis=0)
        message = (
            f"{lacking.sum():,} of {len(lacking):,} groups of `by` are too small for the "
            "statistic, or leave it undefined, so their results are NaN."
        ) + f" {message}" * bool(lacking[~small].any())
    warn(message)


def partitioned_evidence(
    data: Data,
    statistic: Statistic,
    *,
    by: LabelsLike | None,
    units: LabelsLike | None,
    paired: bool,
    axis: int,
    nan_policy: str,
    calling: Calling,
    errors_of: Callable[[Problem], Problem] | None,
    accelerate: bool,
    key: Key,
    replicates: range,
    run: Run,
    identity: dict[str, object],
) -> Evidence:
    """Bootstrap partitioned data.

    ``errors_of`` turns the statistic's problem into that of its standard error. ``identity`` has
    the options that a checkpoint must know of, besides these.
    """
    builtin, samples = (
        as_builtin(statistic),
        list_collections(data, read_integer("axis", axis, None)),
    )
    paired = read_flag("paired", paired) or (builtin is not None and builtin._recipe.paired)
    nan_policy = read_choice("nan_policy", nan_policy, NAN_POLICIES)
    bare = is_frame(data._meta if is_dask(data) else data)  # type: ignore[union-attr]
    binder = Binder(statistic, calling, paired, bare)
    binders = [binder, *([binder._replace(then=errors_of)] if errors_of else [])]
    wide = [own.check_unread(samples) for own in binders]
    if all(wide) and nan_policy == "omit":
        nan_policy = OMIT_BY_SLICE
    scheduler, labelled = Scheduler(run), by is not None
    by = by if by is None or is_dask(by) else read_labels("by", by, gaps=True).restored()
    pieces = pieces_of(samples, paired, by, units, scheduler)
    found, examples = _surveyed(samples, pieces, binders[-1], nan_policy, labelled, scheduler)
    studies = [_study(own, examples, pieces, found, nan_policy, key, scheduler) for own in binders]
    example, passes = studies[0].example, [own.passes for own in studies if own.passes]
    shape = (*example.observed.shape, *([] if found.levels is None else [len(found.levels)]))
    size = math.prod(shape)
    skew: Acceleration | str = Acceleration([0.0] * size) if accelerate else _NO_JACKKNIFE
    if len(passes) < len(studies):
        warn(example.why_undefined())
        estimates = [np.full(shape, np.nan)] * len(studies)
        rows = np.full(
            (len(studies) * size, len(share(replicates, run)) if replicates else 0), np.nan
        )
    else:
        named = {"procedure": "bootstrap", "statistic": builtin or statistic, "seed": key.seed}
        outcomes, drawn = _resample(passes, len(passes) * size, replicates, run, named | identity)
        _warn_of_undefined(outcomes[0], labelled)
        estimates, rows = [own.values[0].reshape(shape) for own in outcomes], as_rows(drawn)
        rows[:size][outcomes[0].undefined.ravel()] = np.nan
        if accelerate:
            skew = Acceleration(acceleration(passes[0], outcomes[0], units is not None))
    errors = (estimates[1], rows[size:]) if errors_of else None
    return Evidence(
        estimates[0], rows[:size], "fused", skew, None, errors, example.names, groups=found.levels
    )
