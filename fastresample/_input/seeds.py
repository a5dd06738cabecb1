"""Turns ``rng`` into the generator's key."""

import os
from typing import Any, NamedTuple

import numpy as np

from .._typing import Seed


class Key(NamedTuple):
    """The 64 bits that all replicates derive from, signed as the kernels take them."""

    bits: int
    explicit: bool

    @property
    def seed(self) -> int | None:
        """What a checkpoint records: None where the key cannot be repeated."""
        return self.bits if self.explicit else None

    def generator(self, *path: int) -> np.random.Generator:
        """Return a NumPy generator of its own for each path, for code that needs one."""
        return np.random.default_rng(np.random.SeedSequence(self.bits % 2**64, spawn_key=path))


def _random_bits(rng: Any) -> int:
    if type(rng) is int:  # The same bits as from default_rng(rng), sooner.
        return int(np.random.PCG64(rng).random_raw())
    if rng is np.random or isinstance(rng, np.random.RandomState):
        return int.from_bytes(rng.bytes(8), "little")
    return int(np.random.default_rng(rng).integers(2**64, dtype=np.uint64))


def read_key(rng: Seed, random_state: Seed = None) -> Key:
    """Draw a key, which advances a generator."""
    name = "rng"
    if random_state is not None:
        if rng is not None:
            raise TypeError("`random_state` is another name for `rng`: pass only one of them.")
        name, rng = "random_state", random_state
    if rng is None:
        return Key(int.from_bytes(os.urandom(8), "little", signed=True), False)
    try:
        bits = _random_bits(rng)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) and name == "rng" else ValueError
        raise kind(
            f"`{name}` must be None, a non-negative integer, a SeedSequence, a Generator or a "
            f"RandomState, not {rng!r}."
        ) from None
    return Key(bits - (bits >> 63 << 64), True)
