"""The scheme that simulates a fitted autoregression."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._draws.design import Resampler, Simulation
from .._draws.ordinary import ordinary_design
from .._engine.launch import launch
from .._input.options import read_integer
from .._input.samples import Samples
from .._input.seeds import Key
from .._kernels.random.indices import MOST_ROWS
from .._kernels.random.simulate import run_autoregression
from .._statistics.terms.serial import ArCoefficients
from .._support.typing import Array
from .blocks import SERIAL
from .scheme import Scheme, set_frozen

# The default burn-in lasts until the start has this much effect, within these bounds.
_FORGOTTEN, _SHORTEST_BURN_IN, _LONGEST_BURN_IN = 1e-4, 50, 100_000


class _Fit(NamedTuple):
    mean: Array
    coefficients: Array
    innovations: Array
    largest_root: float


def _fit(x: Array, order: int) -> _Fit:
    n = x.shape[1]
    if n < 2 * order + 2:
        raise ValueError(
            f"An autoregression of `order` {order} needs {2 * order + 2} observations, and the "
            f"series has {n}. Use a lower order."
        )
    coefficients = np.ascontiguousarray(ArCoefficients((0,), order).direct(x).T)
    if not np.isfinite(coefficients).all():
        raise ValueError(
            f"An autoregression of `order` {order} cannot be fitted: the series has NaN, is "
            "constant, or follows a lower order exactly."
        )
    root = max(float(np.abs(np.roots([1, *-own])).max()) for own in coefficients)
    if root >= 1 - 1e-10:
        raise ValueError(
            f"The fitted autoregression is not stationary: it has a root of modulus {root:.4g}. "
            "Difference or detrend the series first."
        )
    mean = x.mean(axis=1, keepdims=True)
    centred = x - mean
    innovations = centred[:, order:].copy()
    for lag in range(1, order + 1):
        innovations -= coefficients[:, [lag - 1]] * centred[:, order - lag : n - lag]
    return _Fit(mean, coefficients, innovations - innovations.mean(axis=1, keepdims=True), root)


@dataclass(frozen=True, eq=False, repr=False)
class Autoregressive(Scheme):
    """Simulate a fitted autoregression, driven by its resampled, recentred innovations.

    The fit is by least squares on the centred series, and must be stationary. Each series has its
    own fit, and paired series take their innovations from the same times.

    Parameters
    ----------
    order : int
        The number of lags.
    burn_in : int, optional
        The steps simulated and dropped first. By default, enough for the start to be forgotten.

    Examples
    --------
    >>> import fastresample as fr
    >>> x, scheme = fr.datasets.luteinizing_hormone(), fr.schemes.Autoregressive(1)
    >>> result = fr.bootstrap(x, fr.statistics.ar_coefficients(1), scheme=scheme, rng=0)
    >>> result.standard_error.round(1)
    array([0.1])
    """

    order: int = 1
    burn_in: int | None = None

    _no_jackknife = SERIAL
    _serial = True
    _picks_rows = False

    def __post_init__(self) -> None:
        set_frozen(self, "order", read_integer("order", self.order))
        if self.burn_in is not None:
            set_frozen(self, "burn_in", read_integer("burn_in", self.burn_in, 0))
            if self.burn_in > MOST_ROWS:
                raise ValueError(f"`burn_in` may be at most {MOST_ROWS:,}. None chooses it.")

    def _resampler(self, samples: Samples, key: Key) -> Resampler:
        samples.require_numbers("An Autoregressive `scheme`")
        fits = [_fit(x, self.order) for x in samples.arrays]
        burn_in = self.burn_in
        if burn_in is None:
            steps = math.log(_FORGOTTEN) / math.log(max(0.1, *(fit.largest_root for fit in fits)))
            burn_in = min(_LONGEST_BURN_IN, max(_SHORTEST_BURN_IN, math.ceil(steps)) + self.order)
        sizes = tuple(n + burn_in for n in samples.sizes)
        innovations = tuple(fit.innovations for fit in fits)
        gather = ordinary_design(innovations, samples.groups, sizes, key.bits).gatherer()

        def generate(start: int, stop: int, threads: int) -> list[Array]:
            batch = gather(np.arange(start, stop))
            for fit, series in zip(fits, batch, strict=True):
                launch(run_autoregression, start, stop, threads, fit.coefficients, series)
            return [x[..., burn_in:] + fit.mean for fit, x in zip(fits, batch, strict=True)]

        numbers = sum(x.size + len(x) * burn_in for x in samples.arrays)
        return Simulation.of(generate, numbers, 3 + self.order)
