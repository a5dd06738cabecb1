"""Traces a statistic, and trusts the plan only if it matches the real function."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._input.samples import Samples
from .._statistics.bound import Bound
from .._statistics.callables.plain import Calling, is_vectorized
from .._statistics.fused import bind_plan
from .._statistics.plan import Plan, flat
from .._support.typing import Array
from .graph import Graph, Untraceable, refuse
from .isolate import isolated
from .planning import plan_of
from .stand_ins import Rows

_CHECKS, _CHECKED_ROWS = 3, 1024
_AGREEMENT = 1e-9
_EXAMPLE = np.ones(1)


@functools.lru_cache(maxsize=32)
def _check_rows(n: int, group: int) -> Array:
    """Return the rows of a few resamples, the same in every run."""
    return np.random.default_rng(group).integers(n, size=(_CHECKS, min(n, _CHECKED_ROWS)))


def _check(plan: Plan, plain: Bound) -> None:
    samples = plain.samples
    assert plain.evaluate is not None
    terms = plan.term_values(samples.arrays)
    # Shortcuts, such as a total minus one row, need finite reductions.
    if not np.isfinite(sum([np.add.reduce(value, axis=None) for value in terms])):
        refuse("has a reduction that is not finite on the data")
    pairs = zip(samples.arrays, samples.groups, strict=True)
    batch = [x.take(_check_rows(x.shape[1], group), axis=1).swapaxes(0, 1) for x, group in pairs]
    traced = np.concatenate([plan.finish(*terms).reshape(1, -1), flat(plan.direct(batch))])
    real = np.concatenate([plain.observed.reshape(1, -1), plain.evaluate(batch)])
    # A value near zero is judged on the scale of its changes from resample to resample.
    scale = np.fmax.reduce(np.where(np.isfinite(real), np.abs(real), 0.0))
    close = np.abs(traced - real) <= _AGREEMENT * scale
    if not (close.all() or (close | (traced == real) | (np.isnan(traced) & np.isnan(real))).all()):
        refuse("gives other values on real resamples than its trace does")


def _plan(
    function: Callable[..., Any], samples: Samples, calling: Calling
) -> tuple[Plan, tuple[int, ...]]:
    if samples.as_rows:
        refuse("takes a DataFrame")
    copy = isolated(function, getattr(function, "__name__", "itself"))
    graph = Graph(is_vectorized(function, calling))
    stand_ins = [
        Rows(graph, graph.add("sample", detail=i), _EXAMPLE) for i in range(len(samples.arrays))
    ]
    returned = copy(*stand_ins, axis=-1) if graph.vectorized else copy(*stand_ins)
    alignment = "matched" if calling.reordered else "together" if samples.paired else "apart"
    return plan_of(graph, returned, alignment)


def traced(function: Callable[..., Any], plain: Bound, calling: Calling) -> Bound:
    """Return a Python statistic bound to fused kernels, or as it is, with the reason."""
    try:
        with np.errstate(all="ignore"):
            plan, shape = _plan(function, plain.samples, calling)
            if plain.observed.shape != (*shape, *plain.samples.shape):
                refuse("arranges its results in a way that tracing cannot follow")
            _check(plan, plain)
    except Untraceable as refusal:
        reason = str(refusal)
    except Exception as error:  # The function already ran on the data, so the fault is not its own.
        reason = f"does something that tracing cannot follow ({type(error).__name__}: {error})"
    else:
        return bind_plan(plan, plain.samples, None, plain.observed)
    return plain._replace(why_not_traced=f"The statistic {reason}.")
