"""The third way that replicates come about: every row stays, with a weight."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._engine.launch import launch
from .._kernels.compiler.compile import Kernel
from .._kernels.draws.weights import fill_dirichlet, fill_multinomial, fill_one_fewer, store_weights
from .._kernels.random.indices import SLACK
from .._support.typing import Array


class Weighting(NamedTuple):
    """Replicates made of weights, which stand for how often each row was drawn."""

    # As in `Design`. A group's weights sum to its size.
    sources: tuple[Array, ...]
    groups: tuple[int, ...]
    sizes: tuple[int, ...]
    # The fill kernel, its parameters and its scratch space: see `_kernels.draws.weights`.
    kernel: Kernel[..., None]
    key: int
    ints: Array
    capacity: int
    # Nanoseconds for one replicate.
    cost: float
    # Whether the weights are whole numbers, and so those of a resample.
    whole: bool = False

    @property
    def arguments(self) -> tuple[int, int, Array, int]:
        """What kernels take to call it."""
        return self.kernel.address, self.key, self.ints, self.capacity

    @property
    def ends(self) -> list[int]:
        """Where each group's weights end."""
        return [int(end) for end in self.ints[1 : 1 + len(self.sizes)]]

    def without_other_rows(self) -> "Weighting":
        """Return it as it is, since replicate b is the same weights for every statistic."""
        return self

    def weights(self, start: int, stop: int, threads: int = 1) -> list[Array]:
        """Return ``(replicates, rows)`` weights for each group."""
        out = np.empty((stop - start, self.ends[-1]))
        launch(store_weights, start, stop, threads, *self.arguments, out)
        return np.split(out, self.ends[:-1], axis=1)


def dirichlet_weighting(
    sources: tuple[Array, ...], groups: tuple[int, ...], sizes: tuple[int, ...], key: int
) -> Weighting:
    """Return flat Dirichlet weights for each group."""
    ints = np.array([len(sizes), *itertools.accumulate(sizes)], np.int64)
    cost = 60 * len(sizes) + 2.5 * sum(sizes)
    return Weighting(sources, groups, sizes, fill_dirichlet, key, ints, max(sizes) + SLACK, cost)


def multinomial_weighting(
    sources: tuple[Array, ...], groups: tuple[int, ...], repeats: Sequence[Array], key: int
) -> Weighting:
    """Return the ordinary bootstrap of data in which each row of the sources has ``repeats``."""
    ends = np.cumsum([len(own) for own in repeats])
    ints = np.concatenate([[len(repeats)], ends, *repeats], dtype=np.int64)
    sizes = tuple(int(own.sum()) for own in repeats)
    return Weighting(sources, groups, sizes, fill_multinomial, key, ints, 0, 60.0 * ends[-1], True)


def one_fewer_weighting(counted: Weighting, group: int) -> Weighting:
    """From a multinomial weighting, return that whose replicate b lacks one of a group's row b."""
    sizes = tuple([size - (own == group) for own, size in enumerate(counted.sizes)])
    return counted._replace(sizes=sizes, kernel=fill_one_fewer, key=[0, *counted.ends][group])


def cannot_weigh(what: str) -> ValueError:
    """Return the error for a statistic that has no form for weighted rows."""
    return ValueError(
        f"{what} cannot take the weights that the Bayesian `scheme` gives to rows. Use a built-in "
        "that ignores the order of rows, or a Python function with a `weights` or `sample_weight` "
        "parameter."
    )
