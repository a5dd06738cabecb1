"""The scheme that draws from a distribution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._draws.design import Resampler, Simulation
from .._draws.simulated import Independent, Law, LawSampler, Sampler
from .._input.arrays import read_floats
from .._input.samples import Samples
from .._input.seeds import Key
from .._support.typing import Array, Function
from .distributions import (
    Distribution,
    blockwise_sampler,
    checked_draw,
    distribution_sampler,
    draw_from,
    is_distribution,
    normal_sampler,
)
from .families.fitting import family_name, fit_family, is_family
from .scheme import Scheme
from .smoothed import NOT_THE_DATA


def _side_by_side(samplers: Sequence[Sampler]) -> Sampler:
    if len(samplers) == 1:
        return samplers[0]
    return lambda *chunk: np.stack(
        [sample(*chunk).reshape(chunk[1] - chunk[0], -1) for sample in samplers], 1
    )


def _joint_normal(arrays: Sequence[Array], key: Key) -> Callable[[int, int, int], list[Array]]:
    """Return draws from each slice's fitted multivariate normal."""
    data = np.stack(arrays, axis=1)
    slices, variables, n = data.shape
    mean = data.mean(axis=2, keepdims=True)
    # A triangular factor of the covariance, which exists even if that is singular.
    factor = np.asarray(np.linalg.qr((data - mean).swapaxes(1, 2) / np.sqrt(n), mode="r"))
    rank = factor.shape[1]
    noise = normal_sampler(np.zeros(slices * rank), np.ones(slices * rank), n, key, 0)

    def generate(start: int, stop: int, threads: int) -> list[Array]:
        z = noise(start, stop, threads).reshape(-1, slices, rank, n)
        terms = [[z[:, :, i] * factor[:, [i], j] for i in range(rank)] for j in range(variables)]
        return [sum(own, mean[:, j]) for j, own in enumerate(terms)]

    return generate


@dataclass(frozen=True, eq=False, repr=False)
class Parametric(Scheme):
    """Draw new samples from a distribution. Draws from the common laws are compiled.

    Parameters
    ----------
    distribution : str, scipy.stats distribution or callable
        A frozen distribution, such as ``scipy.stats.norm(0, 2)``, is used as it is. A family or
        its name, such as ``scipy.stats.gamma`` or ``"normal"``, is fitted to each sample by maximum
        likelihood, with a location unless it is discrete. A callable ``(rng, size)`` returns one
        sample, drawn from the NumPy generator ``rng``.

        Paired samples need a joint distribution: ``"normal"``, a frozen multivariate one, or a
        callable that returns a tuple with an array for each sample.

    Examples
    --------
    >>> import fastresample as fr
    >>> scheme = fr.schemes.Parametric("normal")
    >>> result = fr.bootstrap(fr.datasets.ozone(), "mean", scheme=scheme, rng=0)
    >>> round(result.standard_error), result.method
    (3, 'percentile')
    """

    distribution: str | Distribution | Function

    _no_jackknife = NOT_THE_DATA
    _picks_rows = False

    def __post_init__(self) -> None:
        if isinstance(self.distribution, str):
            family_name(self.distribution)
        elif isinstance(self.distribution, type):
            raise TypeError(
                f"`distribution` is the class {self.distribution.__name__}. Pass an instance, or "
                "a name such as 'normal' to fit it."
            )
        elif not (is_distribution(self.distribution) or callable(self.distribution)):
            raise TypeError(
                "`distribution` must be a scipy.stats distribution, the name of one, or a callable "
                f"(rng, size), not {self.distribution!r:.80}."
            )

    @property
    def _family(self) -> Any:
        """The SciPy family to fit, ``"norm"`` for the normal one, or None."""
        given = self.distribution
        if isinstance(given, str) and family_name(given) == "norm":
            return "norm"
        if not (isinstance(given, str) or is_distribution(given)):
            return None
        from scipy import stats

        family = getattr(stats, family_name(given)) if isinstance(given, str) else given
        return "norm" if family is stats.norm else family if is_family(family) else None

    @property
    def _identity(self) -> object:
        family = self._family
        fitted = getattr(family, "name", family)
        return "Parametric", self.distribution if family is None else fitted

    def _samplers(self, x: Array, sizes: Sequence[int], key: Key, first: int) -> list[Sampler]:
        """Return a sampler of each size, for the slices of ``x``, with streams from ``first``."""
        family, given, slices = self._family, self.distribution, len(x)
        streams = [((first + i) * slices, n) for i, n in enumerate(sizes)]
        if family == "norm" and slices == 1:
            from .._kernels.random.laws import normal_law

            law = Law(normal_law, (), 2, x.mean(), x.std())
            return [LawSampler(law, 1, n, key.bits, s) for s, n in streams]
        if family == "norm":
            return [normal_sampler(x.mean(axis=1), x.std(axis=1), n, key, s) for s, n in streams]
        if family is None and not is_distribution(given):

            def draw(n: int) -> Callable[[np.random.Generator, int], Array]:
                return lambda rng, count: np.array(
                    [
                        np.array(checked_draw("distribution", _simulated(given, rng, n), (n,)))
                        for _ in range(count * slices)
                    ]
                ).reshape(count, slices, n)

            return [blockwise_sampler(draw(n), slices * n, key, s) for s, n in streams]
        laws = [
            cast(Distribution, given) if family is None else fit_family(family, row) for row in x
        ]
        return [
            _side_by_side(
                [
                    distribution_sampler("distribution", law, (n,), key, s + j)
                    for j, law in enumerate(laws)
                ]
            )
            for s, n in streams
        ]

    def _joint(self, samples: Samples, key: Key) -> Callable[[int, int, int], list[Array]]:
        given, (n,), variables = self.distribution, samples.sizes, len(samples.arrays)
        if self._family == "norm":
            return _joint_normal(samples.arrays, key)
        if self._family is not None or samples.shape:
            raise _not_joint()

        def one(rng: np.random.Generator) -> Array:
            drawn = (
                draw_from(given, rng, (n,)) if is_distribution(given) else _simulated(given, rng, n)
            )
            values = read_floats("distribution", drawn)
            rows_first = not isinstance(drawn, tuple | list) and values.shape == (n, variables)
            if not rows_first and values.shape != (variables, n):
                raise _not_joint()
            return np.array(values.T if rows_first else values)

        sample = blockwise_sampler(
            lambda rng, count: np.array([one(rng) for _ in range(count)]), n * variables, key, 0
        )
        return lambda *chunk: [x[:, None].copy() for x in sample(*chunk).swapaxes(0, 1)]

    def _simulation(self, samples: Samples, key: Key, pooled: Array | None) -> Simulation:
        """Draw samples like these, from a fit to each or to the ``pooled`` values."""
        samples.require_numbers("A Parametric scheme")
        if self._family is not None and not all(np.isfinite(x).all() for x in samples.arrays):
            raise ValueError(
                "`distribution` cannot be fitted, because `data` has NaN or infinite values. "
                "Remove them, or pass nan_policy='omit'."
            )
        numbers = sum(x.size for x in samples.arrays)
        if samples.paired and len(samples.arrays) > 1:
            return Simulation.of(self._joint(samples, key), numbers, 10)
        if pooled is None:
            each = enumerate(samples.arrays)
            samplers = [self._samplers(x, [x.shape[1]], key, i)[0] for i, x in each]
        else:
            samplers = self._samplers(pooled, samples.sizes, key, 0)
        return Independent(samplers, samples.sizes).simulation(len(samples.arrays[0]))

    def _resampler(self, samples: Samples, key: Key) -> Resampler:
        return self._simulation(samples, key, None)


def _simulated(simulate: object, rng: np.random.Generator, n: int) -> object:
    try:
        return cast(Function, simulate)(rng, n)
    except TypeError as error:
        raise TypeError(
            f"`distribution` failed when called as (rng, size): {error}. Pass a function of those "
            "two arguments, or a scipy.stats distribution itself and not one of its methods."
        ) from error


def _not_joint() -> ValueError:
    return ValueError(
        "Paired samples need a joint `distribution`: 'normal', a frozen multivariate one, or a "
        "callable that returns an array for each sample. The last two take 1-D samples only."
    )
