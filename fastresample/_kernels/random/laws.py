"""Samples from laws in their standard form, for `simulate.simulate_law`.

A law is ``law(key, b, stream, parameters, aliases, words, work, out)``, and fills ``out``. As
scratch space it has two ``words`` and two numbers of ``work`` for each value.
"""

import math

import numpy as np

from ..compiler.compile import subroutine
from ..compiler.types import Floats, Ints, OutFloats, OutRows
from .indices import fill_words
from .simulate import fill_normals
from .variates import binomial, log_factorial, uniforms

# A law that needs several streams takes them this far apart.
_NEXT = 1 << 27
_LAYERS = 256
_TAIL = 7.69711747013104972


def _ziggurat_edges() -> Floats:
    """Return the widths of equal-area layers under exp(-x) (Marsaglia and Tsang, 2000)."""
    height = math.exp(-_TAIL)
    area, edges = (_TAIL + 1) * height, [_TAIL + 1, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(-math.log(height))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_HEIGHTS = np.array([math.exp(-edge) for edge in _EDGES])


@subroutine
def _fill_exponentials(key: int, b: int, stream: int, words: OutRows, out: OutFloats) -> None:
    fill_words(key, b, stream, 2 * len(out), words)
    for i in range(len(out)):
        low = np.int64(words[2 * i])
        layer, attempt = np.uint8(low), 0
        x = ((np.int64(words[2 * i + 1]) << 20 | low >> 12) + 0.5) * 2.0**-52 * _EDGES[layer]
        while x >= _EDGES[layer + 1]:
            u, v = uniforms(key, b, stream, i, attempt)
            attempt += 1
            if layer == 0:
                x = _TAIL - math.log(u)
                break
            if _HEIGHTS[layer] + u * (_HEIGHTS[layer + 1] - _HEIGHTS[layer]) < math.exp(-x):
                break
            layer = np.uint8(v * _LAYERS)
            x = (v * _LAYERS - layer + 2.0**-46) * _EDGES[layer]
        out[i] = x


@subroutine
def _fill_large_gammas(
    key: int, b: int, stream: int, shape: float, words: OutRows, out: OutFloats
) -> None:
    """Marsaglia and Tsang's (2000) cubed normals, for a shape of 1 or more. Takes two streams."""
    centre = shape - 1 / 3
    spread = 1 / (3 * math.sqrt(centre))
    fill_normals(key, b, stream, words, out)
    fill_words(key, b, stream + _NEXT, len(out), words)
    for i in range(len(out)):
        z, u, attempt = out[i], (words[i] + 0.5) * 2.0**-32, 0
        # The log of the chance to accept is 3 centre (log(1 + t) - t + t^2 / 2 - t^3 / 3). The
        # next term of that series, over the least that 1 + t gets, bounds it closely.
        while True:
            t = spread * z
            if 0.75 * centre * (t * t) * (t * t) < (1 - u) * min(1.0, 1 + t):
                break
            if t > -1 and math.log(u) < 3 * centre * (math.log1p(t) - t * (1 - t * (0.5 - t / 3))):
                break
            radius, angle = uniforms(key, b, stream + _NEXT, i, attempt)
            z = math.sqrt(-2 * math.log(radius)) * math.cos(2 * math.pi * angle)
            u, attempt = uniforms(key, b, stream + _NEXT, i, attempt + 1)[0], attempt + 2
        out[i] = centre * (1 + t) * (1 + t) * (1 + t)


@subroutine
def _fill_gammas(
    key: int,
    b: int,
    stream: int,
    shape: float,
    as_logs: bool,
    words: OutRows,
    work: OutFloats,
    out: OutFloats,
) -> None:
    """Draw gammas, or their logs, which a small shape cannot underflow. Takes three streams."""
    _fill_large_gammas(key, b, stream, shape + (shape < 1), words, out)
    if as_logs:
        for i in range(len(out)):
            out[i] = math.log(out[i])
    if shape < 1:
        _fill_exponentials(key, b, stream + 2 * _NEXT, words, work[: len(out)])
        for i in range(len(out)):
            shrink = -work[i] / shape
            out[i] = out[i] + shrink if as_logs else out[i] * math.exp(shrink)


@subroutine
def _log_poisson_mass(k: float, mean: float) -> float:
    if k < 1000:
        return k * math.log(mean) - mean - log_factorial(k)
    # Stirling's series, arranged so that nothing large cancels.
    gap = (k - mean) / mean
    if abs(gap) < 1e-3:
        deviance = gap * gap * (1 / 2 - gap * (1 / 6 - gap * (1 / 12 - gap / 20)))
    else:
        deviance = (1 + gap) * math.log1p(gap) - gap
    return -mean * deviance - 0.5 * math.log(2 * math.pi * k) - 1 / (12 * k)


@subroutine
def _poisson(key: int, b: int, stream: int, position: int, mean: float) -> float:
    """Inversion, or from a mean of 10 Hörmann's (1993) transformed rejection, PTRS."""
    if mean < 10:
        u, mass, k = uniforms(key, b, stream, position, 0)[0], math.exp(-mean), 0.0
        while u > mass > 0:
            u, k = u - mass, k + 1
            mass *= mean / k
        return k
    if not mean < 1e32:  # The spread is below the spacing of floats.
        return mean
    slope = 0.931 + 2.53 * math.sqrt(mean)
    bend, attempt = -0.059 + 0.02483 * slope, 0
    while True:
        u, v = uniforms(key, b, stream, position, attempt)
        attempt += 1
        edge = 0.5 - abs(u - 0.5)
        k = float(np.floor((2 * bend / edge + slope) * (u - 0.5) + 0.43 + mean))
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (slope - 2):
            return k
        height = v * (1.1239 + 1.1328 / (slope - 3.4)) / (bend / edge**2 + slope)
        if k >= 0 and math.log(height) <= _log_poisson_mass(k, mean):
            return k


# fmt: off
@subroutine
def normal_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
               words: OutRows, work: OutFloats, out: OutFloats) -> None:
    fill_normals(key, b, stream, words, out)


@subroutine
def lognormal_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
                  words: OutRows, work: OutFloats, out: OutFloats) -> None:
    """``parameters``: the standard deviation of the log."""
    fill_normals(key, b, stream, words, out)
    for i in range(len(out)):
        out[i] = math.exp(parameters[0] * out[i])


@subroutine
def uniform_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
                words: OutRows, work: OutFloats, out: OutFloats) -> None:
    fill_words(key, b, stream, 2 * len(out), words)
    for i in range(len(out)):
        bits = np.int64(words[2 * i + 1]) << 20 | np.int64(words[2 * i]) >> 12
        out[i] = (bits + 0.5) * 2.0**-52


@subroutine
def weibull_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
                words: OutRows, work: OutFloats, out: OutFloats) -> None:
    """``parameters``: the shape, which is 1 for the exponential law."""
    _fill_exponentials(key, b, stream, words, out)
    power = 1 / parameters[0]
    if power != 1:
        for i in range(len(out)):
            out[i] = out[i] ** power


@subroutine
def gamma_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
              words: OutRows, work: OutFloats, out: OutFloats) -> None:
    """``parameters``: the shape."""
    _fill_gammas(key, b, stream, parameters[0], False, words, work, out)


@subroutine
def beta_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
             words: OutRows, work: OutFloats, out: OutFloats) -> None:
    """``parameters``: the two shapes."""
    other, as_logs = work[len(out) : 2 * len(out)], min(parameters[0], parameters[1]) < 1
    _fill_gammas(key, b, stream, parameters[0], as_logs, words, work, out)
    _fill_gammas(key, b, stream + 3 * _NEXT, parameters[1], as_logs, words, work, other)
    for i in range(len(out)):
        x, y = out[i], other[i]
        # The smaller share first, so that values near 1 are rounded only once.
        odds = math.exp(-abs(x - y)) if as_logs else min(x, y) / max(x, y)
        share = odds / (1 + odds)
        out[i] = (x >= y) + math.copysign(share, -(x - y))


@subroutine
def t_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
          words: OutRows, work: OutFloats, out: OutFloats) -> None:
    """``parameters``: the degrees of freedom."""
    shape, gammas = parameters[0] / 2, work[len(out) : 2 * len(out)]
    fill_normals(key, b, stream, words, out)
    _fill_gammas(key, b, stream + _NEXT, shape, shape < 1, words, work, gammas)
    root = math.sqrt(shape)
    if shape < 1:
        for i in range(len(out)):
            out[i] *= root * math.exp(-gammas[i] / 2)
    else:
        for i in range(len(out)):
            out[i] *= root / math.sqrt(gammas[i])


@subroutine
def finite_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
               words: OutRows, work: OutFloats, out: OutFloats) -> None:
    """``parameters``: a value for each entry of ``aliases``, whose length is a power of two."""
    fill_words(key, b, stream, 2 * len(out), words)
    for i in range(len(out)):
        own = words[2 * i] & (len(aliases) - 1)
        entry = aliases[np.uint32(own)]
        # Arithmetic, because a branch here would be mispredicted half of the time.
        chosen = own + (words[2 * i + 1] >= (entry & 0xFFFFFFFF)) * ((entry >> 32) - own)
        out[i] = parameters[np.uint32(chosen)]


@subroutine
def binomial_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
                 words: OutRows, work: OutFloats, out: OutFloats) -> None:
    """``parameters``: the trials, and the chance of each."""
    for i in range(len(out)):
        out[i] = binomial(key, b, stream, i, int(parameters[0]), parameters[1])


@subroutine
def poisson_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
                words: OutRows, work: OutFloats, out: OutFloats) -> None:
    """``parameters``: the mean."""
    for i in range(len(out)):
        out[i] = _poisson(key, b, stream, i, parameters[0])


@subroutine
def negative_binomial_law(key: int, b: int, stream: int, parameters: Floats, aliases: Ints,
                          words: OutRows, work: OutFloats, out: OutFloats) -> None:
    """``parameters``: the successes awaited, and the odds against each."""
    _fill_gammas(key, b, stream, parameters[0], False, words, work, out)
    for i in range(len(out)):
        out[i] = _poisson(key, b, stream + 3 * _NEXT, i, out[i] * parameters[1])
# fmt: on
