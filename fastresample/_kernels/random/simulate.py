"""New values for replicates: normal, binomial and autoregressive."""

import math

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats2, OutFloats3, OutRows
from .indices import SLACK, fill_words
from .variates import binomial, uniforms

_LAYERS = 256
_TAIL = 3.6541528853610088


def _ziggurat_edges() -> Floats:
    """Return the widths of equal-area layers under the normal curve (Marsaglia and Tsang, 2000)."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


@subroutine
def _beyond_the_core(key: int, b: int, stream: int, position: int, layer: int, x: float) -> float:
    """Finish a normal draw that fell outside its layer's inner rectangle."""
    attempt = 0
    while True:
        u, v = uniforms(key, b, stream, position, attempt)
        attempt += 1
        if layer == 0:
            excess = -math.log(u) / _TAIL
            if -2 * math.log(v) > excess**2:
                return math.copysign(_TAIL + excess, x)
            continue
        if _HEIGHTS[layer] + u * (_HEIGHTS[layer + 1] - _HEIGHTS[layer]) < math.exp(-x * x / 2):
            return x
        layer = int(v * _LAYERS)
        x = (2 * (v * _LAYERS - layer) - 1) * _EDGES[layer]
        if abs(x) < _EDGES[layer + 1]:
            return x  # type: ignore[no-any-return]


@subroutine
def _fill_normals(key: int, b: int, stream: int, words: OutRows, out: OutFloats) -> None:
    fill_words(key, b, stream, 2 * len(out), words)
    for i in range(len(out)):
        bits = np.int64(words[2 * i + 1]) << 32 | np.int64(words[2 * i])
        layer = np.uint8(bits)
        out[i] = ((bits >> 11) + 0.5) * 2.0**-52 * _EDGES[layer]
        if abs(out[i]) >= _EDGES[layer + 1]:
            out[i] = _beyond_the_core(key, b, stream, i, layer, out[i])  # type: ignore[arg-type]


@lean_kernel
def add_normals(
    start: int, stop: int, first: int, key: int, stream: int, scales: Floats, out: OutFloats3
) -> None:
    """Add normal noise to ``out[replicate, slice]``, with a standard deviation for each slice."""
    _, slices, n = out.shape
    words, noise = allocate(2 * slices * n + SLACK, np.uint32), allocate(slices * n, np.float64)
    for b in range(start, stop):
        _fill_normals(key, b, stream, words, noise)
        for j in range(slices):
            target, own, scale = out[b - first, j], noise[j * n :], scales[j]
            for i in range(n):
                target[i] += scale * own[i]
    release((words, noise))


@lean_kernel
def fill_binomials(
    start: int, stop: int, first: int, key: int, stream: int, trials: int, p: float, out: OutFloats2
) -> None:
    for b in range(start, stop):
        target = out[b - first]
        for i in range(len(target)):
            target[i] = binomial(key, b, stream, i, trials, p)


@lean_kernel
def fill_from_table(
    start: int, stop: int, first: int, key: int, stream: int, aliases: Ints, out: OutFloats2
) -> None:
    """Draw 0, 1, ... by an alias table whose length is a power of two."""
    words = allocate(2 * out.shape[1] + SLACK, np.uint32)
    for b in range(start, stop):
        target = out[b - first]
        fill_words(key, b, stream, 2 * len(target), words)
        for i in range(len(target)):
            value = words[2 * i] & (len(aliases) - 1)
            entry = aliases[np.uint32(value)]
            target[i] = value + (words[2 * i + 1] >= (entry & 0xFFFFFFFF)) * ((entry >> 32) - value)
    release((words,))


@lean_kernel
def run_autoregression(
    start: int, stop: int, first: int, coefficients: Floats2, out: OutFloats3
) -> None:
    """Turn the innovations in ``out[replicate, slice]`` into a series that starts from zero."""
    slices, order = coefficients.shape
    for b in range(start, stop):
        for j in range(slices):
            series, weights, latest = out[b - first, j], coefficients[j], 0.0
            for t in range(len(series)):
                value = series[t]
                for lag in range(1, min(order, t)):
                    value += weights[lag] * series[t - 1 - lag]
                latest = series[t] = value + weights[0] * latest
