"""New values for replicates: normal noise, samples from a law, and autoregressions."""

import math

import numpy as np

from ..compiler.compile import lean_kernel, subroutine
from ..compiler.dot import dot
from ..compiler.pointers import caller
from ..compiler.scratch import allocate, release
from ..compiler.types import Floats, Floats2, Ints, OutFloats, OutFloats3, OutRows
from .indices import SLACK, fill_words
from .variates import uniforms

_call_law = caller(int, int, int, Floats, Ints, OutRows, OutFloats, OutFloats)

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
def fill_normals(key: int, b: int, stream: int, words: OutRows, out: OutFloats) -> None:
    """Fill ``out``. ``words`` has room for two a value, and `SLACK`."""
    fill_words(key, b, stream, 2 * len(out), words)
    for i in range(len(out)):
        bits = np.int64(words[2 * i + 1]) << 32 | np.int64(words[2 * i])
        layer = np.uint8(bits)
        x = ((bits >> 11) + 0.5) * 2.0**-52 * _EDGES[layer]
        if abs(x) >= _EDGES[layer + 1]:
            x = _beyond_the_core(key, b, stream, i, layer, x)  # type: ignore[arg-type]
        out[i] = x


@lean_kernel
def add_normals(
    start: int, stop: int, first: int, key: int, stream: int, scales: Floats, out: OutFloats3
) -> None:
    """Add normal noise to ``out[replicate, slice]``, with a standard deviation for each slice."""
    _, slices, n = out.shape
    words, noise = allocate(2 * slices * n + SLACK, np.uint32), allocate(slices * n, np.float64)
    for b in range(start, stop):
        fill_normals(key, b, stream, words, noise)
        for j in range(slices):
            target, own, scale = out[b - first, j], noise[j * n :], scales[j]
            for i in range(n):
                target[i] += scale * own[i]
    release((words, noise))


@subroutine
def _store_moments(x: OutFloats, ones: Floats, squares: OutFloats, out: OutFloats) -> None:
    """Write the total, then the central moments from the second on. It overwrites ``x``."""
    out[0] = dot(x, ones)
    if len(out) == 1:
        return
    origin = x[0]  # Subtracted first, so that a constant sample centres to exactly zero.
    for i in range(len(x)):
        x[i] -= origin
    mean = dot(x, ones) / len(x)
    for i in range(len(x)):
        x[i] -= mean
    out[1] = dot(x, x) / len(x)
    if len(out) > 2:
        for i in range(len(x)):
            squares[i] = x[i] * x[i]
        out[2], out[3] = dot(x, squares) / len(x), dot(squares[: len(x)], squares) / len(x)


@lean_kernel
def simulate_law(
    start: int,
    stop: int,
    first: int,
    key: int,
    stream: int,
    law: int,
    parameters: Floats,
    aliases: Ints,
    n: int,
    as_moments: bool,
    out: OutFloats3,
) -> None:
    """Write ``n`` values to ``out[replicate, slice]``, or else 1, 2 or 4 of their moments.

    ``parameters`` are a location and a scale, and then those of the law: see `laws`.
    """
    size = out.shape[1] * n
    words, work = allocate(2 * size + SLACK, np.uint32), allocate(2 * size, np.float64)
    values, ones = allocate(size, np.float64), allocate(n, np.float64)
    location, scale = parameters[0], parameters[1]
    for i in range(n):
        ones[i] = 1.0
    for b in range(start, stop):
        _call_law(law, (key, b, stream, parameters[2:], aliases, words, work, values))
        for j in range(out.shape[1]):
            drawn = values[j * n : (j + 1) * n]
            target = drawn if as_moments else out[b - first, j]
            if not as_moments:
                for i in range(n):
                    target[i] = drawn[i]
            if location != 0 or scale != 1:
                for i in range(n):
                    target[i] = location + scale * target[i]
            if as_moments:
                _store_moments(drawn, ones, work, out[b - first, j])
    release((words, work, values, ones))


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
