"""Draws reproducible samples from SciPy's distributions and from callables."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._draws.design import replicates_in_block
from .._engine.launch import launch
from .._input.arrays import read_floats
from .._input.seeds import Key
from .._kernels.random.simulate import add_normals, fill_binomials, fill_from_table
from .._support.typing import Array
from .grouped import alias_table

# (start, stop, threads) to a (replicates, ...) array.
Sampler: TypeAlias = Callable[[int, int, int], Array]

_MOST_TABULATED_TRIALS = 1023
# A NumPy generator serves a fixed block of replicates, however they are chunked.
_MOST_PER_GENERATOR = 256


def is_distribution(value: Any) -> bool:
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


def _binomial_sampler(trials: int, p: float, size: int, key: Key, stream: int) -> Sampler:
    table = None
    if trials <= _MOST_TABULATED_TRIALS:
        from scipy.stats import binom

        table = alias_table(binom.pmf(np.arange(1 << trials.bit_length()), trials, p))

    def sample(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, size))
        if table is None:
            launch(fill_binomials, start, stop, threads, key.bits, stream, trials, p, out)
        else:
            launch(fill_from_table, start, stop, threads, key.bits, stream, table, out)
        return out

    return sample


def _scalar_parameters(distribution: Any) -> tuple[str, dict[str, float]]:
    """Return a SciPy family's name and parameters, or an empty name if they are not plain."""
    from scipy import stats

    family = getattr(distribution, "dist", distribution)
    given = getattr(distribution, "args", ()), getattr(distribution, "kwds", {})
    if type(family) is type(stats.norm):
        name, values = (
            "normal",
            {"loc": 0, "scale": 1, **dict(zip(["loc", "scale"], given[0], strict=False))},
        )
    elif type(family) is type(stats.binom) and family is not distribution:
        name, values = "binomial", dict(zip(["n", "p", "loc"], given[0], strict=False))
    elif type(family) is type(stats.bernoulli) and family is not distribution:
        name, values = "binomial", {"n": 1, **dict(zip(["p", "loc"], given[0], strict=False))}
    elif type(family).__name__ in ("Normal", "StandardNormal") and hasattr(family, "icdf"):
        name, values = "normal", {"loc": family.mean(), "scale": family.standard_deviation()}
    else:
        return "", {}
    values.update(given[1])
    if any(map(np.ndim, values.values())):
        return "", {}
    return name, {parameter: float(value) for parameter, value in values.items()}


def _compiled_sampler(distribution: Any, size: int, key: Key, stream: int) -> Sampler | None:
    name, values = _scalar_parameters(distribution)
    if name == "normal" and values["scale"] >= 0:
        return normal_sampler(
            np.array([values["loc"]]), np.array([values["scale"]]), size, key, stream
        )
    if name == "binomial" and not values.get("loc") and 0 <= values["p"] <= 1:
        trials = values["n"]
        if 0 <= trials <= 1e9 and trials == int(trials):
            return _binomial_sampler(int(trials), values["p"], size, key, stream)
    return None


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


def checked_draw(name: str, values: Any, shape: tuple[int, ...]) -> Array:
    """Return what a user's simulator gave, if it has the shape that was asked for."""
    array = read_floats(name, values)
    if array.shape != shape:
        raise ValueError(
            f"`{name}` gave an array of shape {array.shape} where {shape} was needed. Make it "
            "return as many values as `size` asks for."
        )
    return array


def draw_from(distribution: Any, generator: np.random.Generator, shape: tuple[int, ...]) -> Any:
    """Draw from a SciPy distribution of either interface."""
    if hasattr(distribution, "rvs"):
        return distribution.rvs(size=shape, random_state=generator)
    return distribution.sample(shape, rng=generator)


def distribution_sampler(
    name: str, distribution: Any, shape: tuple[int, ...], key: Key, stream: int
) -> Sampler:
    """Return samples of ``shape`` from a distribution whose parameters are all set."""
    size = math.prod(shape)
    compiled = _compiled_sampler(distribution, size, key, stream)
    if compiled is not None:
        return compiled
    if getattr(distribution, "shapes", None):
        raise ValueError(
            f"`{name}` is the family {distribution.name}, without its parameters. Freeze it, as "
            f"in {distribution.name}({distribution.shapes})."
        )
    draw = functools.partial(draw_from, distribution)
    return blockwise_sampler(
        lambda rng, count: checked_draw(name, draw(rng, (count, *shape)), (count, *shape)),
        size,
        key,
        stream,
    )
