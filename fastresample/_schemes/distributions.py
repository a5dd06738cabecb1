"""Draws reproducible samples from SciPy's distributions and from callables."""

import functools
import math
from collections.abc import Callable
from typing import Protocol, TypeAlias, TypeGuard

import numpy as np

from .._draws.design import replicates_in_block
from .._draws.simulated import LawSampler, Sampler
from .._engine.launch import launch
from .._input.arrays import read_floats
from .._input.seeds import Key
from .._kernels.random.simulate import add_normals
from .._support.typing import Array, Function

# A NumPy generator serves a fixed block of replicates, however they are chunked.
_MOST_PER_GENERATOR = 256


class _Classic(Protocol):
    @property
    def rvs(self) -> Function: ...


class _Newer(Protocol):
    @property
    def sample(self) -> Function: ...


Distribution: TypeAlias = _Classic | _Newer


def is_distribution(value: object) -> TypeGuard[Distribution]:
    """Tell whether a value is a SciPy distribution, of either interface."""
    return hasattr(value, "rvs") or (hasattr(value, "sample") and hasattr(value, "icdf"))


def normal_sampler(mean: Array, deviation: Array, n: int, key: Key, stream: int) -> Sampler:
    """Return normal samples ``(replicates, slices, n)``, with parameters for each slice."""

    def sample(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, len(mean), n))
        out[:] = mean[:, None]
        launch(add_normals, start, stop, threads, key.bits, stream, deviation, out)
        return out

    return sample


def blockwise_sampler(
    draw: Callable[[np.random.Generator, int], Array], size: int, key: Key, stream: int
) -> Sampler:
    """Return a sampler from ``draw(generator, replicates)``, whose blocks have a generator each."""
    block = replicates_in_block(size, _MOST_PER_GENERATOR)
    # Consecutive batches often lie in one block.
    latest: list[tuple[int, Array]] = [(-1, np.empty(0))]

    def drawn(number: int) -> Array:
        known, values = latest[0]
        if known != number:
            values = draw(key.generator(stream, number), block)
            latest[0] = number, values
        return values

    def sample(start: int, stop: int, threads: int) -> Array:
        first = start // block
        blocks = list(map(drawn, range(first, -(-stop // block))))
        return np.concatenate(blocks)[start - first * block : stop - first * block]

    return sample


def checked_draw(name: str, values: object, shape: tuple[int, ...]) -> Array:
    """Return what a user's simulator gave, if it has the shape that was asked for."""
    array = read_floats(name, values)
    if array.shape != shape:
        raise ValueError(
            f"`{name}` gave an array of shape {array.shape} where {shape} was needed. Make it "
            "return as many values as `size` asks for."
        )
    return array


def draw_from(
    distribution: Distribution, generator: np.random.Generator, shape: tuple[int, ...]
) -> object:
    """Draw from a SciPy distribution of either interface."""
    if hasattr(distribution, "rvs"):
        return distribution.rvs(size=shape, random_state=generator)
    return distribution.sample(shape, rng=generator)


def distribution_sampler(
    name: str, distribution: Distribution, shape: tuple[int, ...], key: Key, stream: int
) -> Sampler:
    """Return samples of ``shape`` from a distribution whose parameters are all set."""
    from .families.compiled import compiled_law

    size = math.prod(shape)
    law = compiled_law(distribution)
    if law is not None:
        return LawSampler(law, size // shape[-1], shape[-1], key.bits, stream)
    if shapes := getattr(distribution, "shapes", None):
        family = getattr(distribution, "name", "distribution")
        raise ValueError(
            f"`{name}` is the family {family}, without its parameters. Freeze it, as in "
            f"{family}({shapes})."
        )
    draw = functools.partial(draw_from, distribution)
    return blockwise_sampler(
        lambda rng, count: checked_draw(name, draw(rng, (count, *shape)), (count, *shape)),
        size,
        key,
        stream,
    )
