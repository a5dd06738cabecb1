"""The populations that data are simulated from. Each has mean zero."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

SIZES = (20, 400)
RESAMPLES = 999


class Population(NamedTuple):
    # (rng, size), with any dependence along the last axis.
    draw: Callable
    median: float
    variance: float


class Case(NamedTuple):
    """A procedure, as ``trial(rng, population, n)``: whether it covered, or rejected."""

    trial: Callable
    # The populations for which theory says that it works: at any n for a test, else at large n.
    valid_for: tuple = ()
    only_normal: bool = False


def _dependent(rng, size):
    noise = rng.normal(size=size)
    noise[..., 0] /= np.sqrt(0.75)
    return signal.lfilter([1], [1, -0.5], noise)


POPULATIONS = {
    "normal": Population(lambda rng, size: rng.normal(size=size), 0, 1),
    "skewed": Population(
        lambda rng, size: rng.lognormal(size=size) - np.exp(0.5),
        1 - np.exp(0.5),
        stats.lognorm(1).var(),
    ),
    "heavy": Population(lambda rng, size: rng.standard_t(3, size), 0, 3),
    "tied": Population(lambda rng, size: rng.poisson(1, size) - 1.0, 0, 1),
    "dependent": Population(_dependent, 0, 4 / 3),
}
INDEPENDENT = ("normal", "skewed", "heavy", "tied")
