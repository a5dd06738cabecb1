"""The ``rvs`` of Monte Carlo tests, as one simulation."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._draws.design import Simulation
from .._engine.run import Run
from .._input.seeds import Key
from .._schemes.distributions import (
    Sampler,
    blockwise_sampler,
    checked_draw,
    distribution_sampler,
    is_distribution,
)
from .._statistics.callables.plain import takes_keyword


def list_simulators(rvs: Any) -> Sequence[Any]:
    """Check ``rvs``, which is one simulator or a sequence of them."""
    listed = rvs if isinstance(rvs, Sequence) else [rvs]
    if not (listed and all(callable(each) or is_distribution(each) for each in listed)):
        raise TypeError(
            "`rvs` must be a callable that takes `size`, a scipy.stats distribution, or a sequence "
            f"of those, not {rvs!r:.80}."
        )
    return listed


def _seeded_sampler(rvs: Any, shape: tuple[int, ...], key: Key, stream: int) -> Sampler | None:
    """Return a sampler that the key controls, if ``rvs`` allows one."""
    owner = getattr(rvs, "__self__", None)
    if (
        key.explicit
        and getattr(rvs, "__name__", "") in ("rvs", "sample")
        and is_distribution(owner)
    ):
        rvs = owner
    if is_distribution(rvs):
        return distribution_sampler("rvs", rvs, shape, key, stream)
    names = [name for name in ("rng", "random_state") if key.explicit and takes_keyword(rvs, name)]
    if not names:
        return None

    def draw(rng: np.random.Generator, count: int) -> Any:
        size = (count, *shape)
        return checked_draw("rvs", rvs(size=size, **{names[0]: rng}), size)

    return blockwise_sampler(draw, int(np.prod(shape)), key, stream)


def _stateful_sampler(rvs: Callable[..., Any], shape: tuple[int, ...]) -> Sampler:
    def sample(start: int, stop: int, threads: int) -> Any:
        size = (stop - start, *shape)
        return np.require(checked_draw("rvs", rvs(size=size), size), requirements=["C", "W"])

    return sample


def simulation_of(
    simulators: Sequence[Any],
    other_axes: tuple[int, ...],
    sizes: Sequence[int],
    key: Key,
    run: Run,
    first_stream: int = 0,
) -> Simulation:
    """Return the simulation of one sample from each simulator."""
    samplers = []
    for stream, (rvs, n) in enumerate(zip(simulators, sizes, strict=True), first_stream):
        shape = (*other_axes, n)
        seeded = _seeded_sampler(rvs, shape, key, stream)
        if seeded is None and (run.executor is not None or run.checkpoint is not None):
            raise ValueError(
                "An `executor` or `checkpoint` needs draws that `rng` controls, and `rvs` keeps "
                "its own random state. Pass a seed as `rng`, with a scipy.stats distribution or a "
                "callable that takes `rng` as well as `size`."
            )
        samplers.append(seeded or _stateful_sampler(rvs, shape))

    def generate(start: int, stop: int, threads: int) -> list[Any]:
        pairs = zip(samplers, sizes, strict=True)
        return [sample(start, stop, threads).reshape(stop - start, -1, n) for sample, n in pairs]

    return Simulation.of(generate, int(np.prod(other_axes)) * sum(sizes), 8)
