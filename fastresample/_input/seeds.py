"""Turns ``rng`` into the generator's key."""

import functools
import os
from typing import Any, NamedTuple

import numpy as np

from .._support.typing import Seed

_MT19937_SEEDING = 1812433253


class Key(NamedTuple):
    """The 64 bits that all replicates derive from, signed as the kernels take them."""

    bits: int
    explicit: bool
    # A PCG64 generator's state before and after it gave the bits.
    states: tuple[object, object] | None = None

    @property
    def seed(self) -> int | None:
        """What a checkpoint records: None where the key cannot be repeated."""
        return self.bits if self.explicit else None

    def continuing(self, earlier: "Key | None") -> "Key":
        """Return the key that extends an earlier run: its own, if the generator has stood still."""
        if self.states and earlier and earlier.states and self.states[0] == earlier.states[1]:
            return self._replace(bits=earlier.bits)
        return self

    def generator(self, *path: int) -> np.random.Generator:
        """Return a NumPy generator of its own for each path, for code that needs one."""
        return np.random.default_rng(np.random.SeedSequence(self.bits % 2**64, spawn_key=path))


def _legacy_bits(rng: Any) -> int:
    """Give a newly seeded RandomState the bits of its seed, as SciPy's ``random_state`` does."""
    state = rng.get_state(legacy=False)["state"]
    seed, second = map(int, state["key"][:2]) if "pos" in state else (0, 0)
    drawn = int.from_bytes(rng.bytes(8), "little")
    is_new = second == (_MT19937_SEEDING * (seed ^ seed >> 30) + 1) % 2**32 and state["pos"] == 624
    return _random_bits(seed) if is_new else drawn


def _state(rng: Any) -> object:
    source = getattr(rng, "bit_generator", None)
    return source.state["state"] if isinstance(source, np.random.PCG64) else None


@functools.lru_cache(maxsize=64)
def _seeded_bits(seed: int) -> int:
    """Return the same bits as from ``default_rng(seed)``, sooner."""
    return int(np.random.PCG64(seed).random_raw())


def _random_bits(rng: Any) -> int:
    if type(rng) is int:
        return _seeded_bits(rng)
    if rng is np.random or isinstance(rng, np.random.RandomState):
        return _legacy_bits(rng)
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
    before = _state(rng)
    try:
        bits = _random_bits(rng)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) and name == "rng" else ValueError
        raise kind(
            f"`{name}` must be None, a non-negative integer, a SeedSequence, a Generator or a "
            f"RandomState, not {rng!r}."
        ) from None
    return Key(bits - (bits >> 63 << 64), True, (before, _state(rng)) if before else None)
