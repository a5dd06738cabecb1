"""Random words and unbiased random indices.

Fills work in whole blocks: ``out`` needs `SLACK` spare places after ``count``.
"""

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.types import Ints, OutRows
from .philox import (
    BLOCK_WORDS,
    REJECTED,
    philox,
    store_double_indices,
    store_single_indices,
    store_words,
)

# Rows are 32-bit, and some draws number several copies of the data.
MOST_ROWS = (1 << 29) - 1
SLACK = 2 * BLOCK_WORDS
# Up to here a word yields two indices, and fewer than 0.4% of words are rejected.
_DOUBLE_SPAN = 4096


@subroutine
def one_index(key: int, b: int, stream: int, position: int, span: int) -> int:
    """Return an index below ``span``, independent of the vector fills."""
    attempt = 1
    while True:
        word = np.int64(philox(key, position, stream, b, attempt)[0]) & 0xFFFFFFFF
        product = word * span
        low = product & 0xFFFFFFFF
        if low >= span or low >= (1 << 32) % span:
            return product >> 32  # type: ignore[return-value]
        attempt += 1


@subroutine
def fill_indices(key: int, b: int, stream: int, span: int, count: int, out: OutRows) -> None:
    """Fill ``out[:count]`` with independent indices below ``span``."""
    double = span <= _DOUBLE_SPAN
    step = 2 * BLOCK_WORDS if double else BLOCK_WORDS
    threshold = (1 << 32) % (span * span if double else span)
    at = block = 0
    while at < count:
        arguments = (at, key, block, stream, b, span, threshold)
        if store_double_indices(out, arguments) if double else store_single_indices(out, arguments):
            for i in range(at, at + step):
                if out[i] == REJECTED:
                    out[i] = one_index(key, b, stream, i, span)
        at += step
        block += 1


@subroutine
def fill_words(key: int, b: int, stream: int, count: int, out: OutRows) -> None:
    """Fill ``out[:count]`` with random 32-bit words."""
    for block in range((count + BLOCK_WORDS - 1) // BLOCK_WORDS):
        store_words(out, block * BLOCK_WORDS, key, block, stream, b)


@subroutine
def fill_bounded(key: int, b: int, stream: int, spans: Ints, out: OutRows) -> None:
    """Fill each ``out[i]`` with an index below its own ``spans[i]``."""
    fill_words(key, b, stream, len(spans), out)
    doubtful = 0
    for i in range(len(spans)):
        doubtful |= np.uint32(out[i] * np.uint32(spans[i])) < np.uint32(spans[i])  # type: ignore[assignment]
    if not doubtful:
        for i in range(len(spans)):
            out[i] = (np.uint64(out[i]) * np.uint32(spans[i])) >> np.uint64(32)
        return
    for i in range(len(spans)):
        product = np.int64(out[i]) * spans[i]
        low = product & 0xFFFFFFFF
        if low < spans[i] and low < (1 << 32) % spans[i]:
            out[i] = one_index(key, b, stream, i, spans[i])
        else:
            out[i] = product >> 32
