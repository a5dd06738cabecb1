"""Samples from a compiled law, as values or straight as their moments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from .._engine.job import Job
from .._engine.launch import launch
from .._kernels.compiler.compile import Kernel
from .._kernels.random.simulate import simulate_law
from .._support.typing import Array
from .design import Simulation

# (start, stop, threads) to a (replicates, ...) array.
Sampler: TypeAlias = Callable[[int, int, int], Array]

# Nanoseconds for a value that NumPy or SciPy draws.
_UNCOMPILED_COST = 8


class Law(NamedTuple):
    """A kernel of `_kernels.random.laws`, and what it takes."""

    kernel: Kernel[..., None]
    parameters: Sequence[float] | Array = ()
    # Nanoseconds for one value.
    cost: float = 3.0
    location: float = 0.0
    scale: float = 1.0
    aliases: Array = np.empty(0, np.int64)


class LawSampler:
    """Draws ``(replicates, slices, n)`` values."""

    def __init__(self, law: Law, slices: int, n: int, key: int, stream: int) -> None:
        self._law, self._slices, self._n, self._source = law, slices, n, (key, stream)
        self._parameters = np.concatenate([(law.location, law.scale), law.parameters])
        self.cost = 40 + law.cost * slices * n

    def _run(self, start: int, stop: int, threads: int, moments: int) -> Array:
        out = np.empty((stop - start, self._slices, moments or self._n))
        law = self._law.kernel.address, self._parameters, self._law.aliases
        launch(simulate_law, start, stop, threads, *self._source, *law, self._n, moments > 0, out)
        return out

    def __call__(self, start: int, stop: int, threads: int) -> Array:
        return self._run(start, stop, threads, 0)

    def moments(self, order: int) -> Job:
        """Return the job of each slice's total, then its central moments from the second on."""
        count = order if order < 3 else 4
        return Job(
            lambda start, stop, threads: self._run(start, stop, threads, count),
            self._slices * count,
            self.cost + 0.2 * count * self._slices * self._n,
        )


@dataclass(frozen=True)
class Independent:
    """A `Simulation.generate` that draws each sample from its own sampler."""

    samplers: Sequence[Sampler]
    sizes: Sequence[int]

    def __call__(self, start: int, stop: int, threads: int) -> list[Array]:
        pairs = zip(self.samplers, self.sizes, strict=True)
        return [sample(start, stop, threads).reshape(stop - start, -1, n) for sample, n in pairs]

    def simulation(self, slices: int) -> Simulation:
        """Return the simulation of samples with so many slices."""
        pairs = zip(self.samplers, self.sizes, strict=True)
        cost = sum([getattr(sample, "cost", _UNCOMPILED_COST * slices * n) for sample, n in pairs])
        numbers = slices * sum(self.sizes)
        return Simulation.of(self, numbers, cost / numbers)
