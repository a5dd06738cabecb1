"""The ``rvs`` of Monte Carlo tests, as one simulation."""

import functools
import math
from collections.abc import Sequence
from typing import TypeAlias, cast

import numpy as np

from .._draws.design import Simulation
from .._draws.simulated import Independent, LawSampler, Sampler
from .._engine.run import Run
from .._input.seeds import Key
from .._schemes.distributions import (
    Distribution,
    blockwise_sampler,
    checked_draw,
    distribution_sampler,
    is_distribution,
)
from .._statistics.callables.plain import takes_keyword
from .._support.memory import require_memory
from .._support.typing import Array, Function

Simulator: TypeAlias = Distribution | Function


def list_simulators(rvs: Simulator | Sequence[Simulator]) -> Sequence[Simulator]:
    """Check ``rvs``, which is one simulator or a sequence of them."""
    listed = rvs if isinstance(rvs, Sequence) else [rvs]
    if not (listed and all(callable(each) or is_distribution(each) for each in listed)):
        raise TypeError(
            "`rvs` must be a callable that takes `size`, a scipy.stats distribution, or a sequence "
            f"of those, not {rvs!r:.80}."
        )
    return listed


def _method_of(rvs: object) -> tuple[Distribution | None, tuple[object, ...], dict[str, object]]:
    """Return the distribution whose drawing method this is, and what `functools.partial` adds."""
    if isinstance(rvs, functools.partial):
        return _method_of(rvs.func)[0], rvs.args, dict(rvs.keywords)
    owner = getattr(rvs, "__self__", None)
    draws = getattr(rvs, "__name__", "") in ("rvs", "sample") and is_distribution(owner)
    return owner if draws else None, (), {}


def _method_sampler(rvs: object, shape: tuple[int, ...], key: Key, stream: int) -> Sampler | None:
    """Return a sampler in place of a distribution's method, unless that must be called itself."""
    owner, args, keywords = _method_of(rvs)
    if owner is None:
        return None
    if not (args or keywords) and (key.explicit or not hasattr(owner, "rvs")):
        return distribution_sampler("rvs", owner, shape, key, stream)
    from .._schemes.families.compiled import compiled_law

    source = keywords.pop("random_state", None)
    law = compiled_law(owner, *args, **keywords)
    if law is None:
        return None
    bits = key.bits
    if source is not None or not key.explicit:
        # The key comes from the stream that SciPy would read, so seeding that repeats the draws.
        source = getattr(owner, "random_state", None) if source is None else source
        if not isinstance(source, np.random.Generator | np.random.RandomState):
            return None
        bits = int.from_bytes(source.bytes(8), "little", signed=True)
    return LawSampler(law, math.prod(shape[:-1]), shape[-1], bits, stream)


def _seeded_sampler(
    rvs: Simulator, shape: tuple[int, ...], key: Key, stream: int
) -> Sampler | None:
    """Return a sampler whose replicates depend on their numbers alone, if ``rvs`` allows one."""
    if is_distribution(rvs):
        return distribution_sampler("rvs", rvs, shape, key, stream)
    return _method_sampler(rvs, shape, key, stream) or _keyword_sampler(
        cast(Function, rvs), shape, key, stream
    )


def _keyword_sampler(
    rvs: Function, shape: tuple[int, ...], key: Key, stream: int
) -> Sampler | None:
    names = [name for name in ("rng", "random_state") if key.explicit and takes_keyword(rvs, name)]
    if not names:
        return None

    def draw(rng: np.random.Generator, count: int) -> Array:
        size = (count, *shape)
        return checked_draw("rvs", rvs(size=size, **{names[0]: rng}), size)

    return blockwise_sampler(draw, math.prod(shape), key, stream)


def _stateful_sampler(rvs: Function, shape: tuple[int, ...]) -> Sampler:
    def sample(start: int, stop: int, threads: int) -> Array:
        size = (stop - start, *shape)
        return np.require(checked_draw("rvs", rvs(size=size), size), requirements=["C", "W"])

    return sample


def simulation_of(
    simulators: Sequence[Simulator],
    other_axes: tuple[int, ...],
    sizes: Sequence[int],
    key: Key,
    run: Run,
    first_stream: int = 0,
) -> Simulation:
    """Return the simulation of one sample from each simulator."""
    require_memory(6 * math.prod(other_axes) * sum(sizes), "Simulate smaller samples.")
    samplers = []
    for stream, (rvs, n) in enumerate(zip(simulators, sizes, strict=True), first_stream):
        shape = (*other_axes, n)
        seeded = _seeded_sampler(rvs, shape, key, stream)
        # A checkpoint knows its run by `rng`, and would miss a change in any other seed.
        foreign = _method_of(rvs)[2].get("random_state") is not None
        if (seeded is None and run._has_workers) or (
            (seeded is None or foreign) and run.checkpoint is not None
        ):
            raise ValueError(
                "An `executor`, `processes` or a `checkpoint` needs draws that `rng` controls, and "
                "`rvs` keeps its own random state. Pass a seed as `rng`, with a scipy.stats "
                "distribution or a callable that takes `rng` as well as `size`."
            )
        samplers.append(seeded or _stateful_sampler(cast(Function, rvs), shape))
    return Independent(samplers, sizes).simulation(math.prod(other_axes))
