"""New responses from a fitted mean for each row."""

import numpy as np

from ..compiler.compile import lean_kernel
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, OutFloats2
from ..random.indices import SLACK, fill_words
from ..random.laws import _poisson

# Up to this mean, inversion from words that are drawn together is quicker.
_LARGEST_INVERTED = 20.0


@lean_kernel
def draw_responses(
    start: int,
    stop: int,
    first: int,
    key: int,
    counts: bool,
    means: Floats,
    zero_chances: Floats,
    out: OutFloats2,
) -> None:
    """Store Poisson ``counts``, or else zeros and ones."""
    words = allocate(2 * len(means) + SLACK, np.uint32)
    for b in range(start, stop):
        fill_words(key, b, 0, 2 * len(means), words)
        y = out[b - first]
        for i in range(len(means)):
            y[i] = (words[2 * i] + (words[2 * i + 1] >> 12) * 2.0**-20) * 2.0**-32
        if not counts:
            for i in range(len(means)):
                y[i] = y[i] >= zero_chances[i]
            continue
        for i in range(len(means)):
            if means[i] > _LARGEST_INVERTED:
                y[i] = _poisson(key, b, 0, i, means[i])
                continue
            left, mass, k = y[i], zero_chances[i], 0.0
            while left >= mass > 0:
                left -= mass
                k += 1.0
                mass *= means[i] / k
            y[i] = k
    release((words,))
