"""Single draws from continuous and discrete laws.

Each is a pure function of ``(key, b, stream, position)``, apart from the counters that indices use.
"""

import math

import numpy as np

from ..compiler.compile import subroutine
from .philox import philox

_FIRST_ATTEMPT = 1 << 31
_LOG_FACTORIALS = np.array([math.lgamma(k + 1) for k in range(32)])
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_LOG_4 = math.log(4)


@subroutine
def uniforms(key: int, b: int, stream: int, position: int, attempt: int) -> tuple[float, float]:
    """Return two numbers strictly between 0 and 1."""
    first, second = philox(key, position, stream, b, _FIRST_ATTEMPT + attempt)
    shift = np.uint64(12)
    return (np.int64(first >> shift) + 0.5) * 2.0**-52, (np.int64(second >> shift) + 0.5) * 2.0**-52


@subroutine
def log_factorial(k: float) -> float:
    if k < len(_LOG_FACTORIALS):
        return _LOG_FACTORIALS[int(k)]  # type: ignore[no-any-return]
    inverse = 1 / k
    series = inverse * (1 / 12 - inverse**2 * (1 / 360 - inverse**2 / 1260))
    return (k + 0.5) * math.log(k) - k + _LOG_ROOT_TWO_PI + series


@subroutine
def _binomial_by_inversion(u: float, n: int, p: float) -> int:
    odds, mass, k = p / (1 - p), math.exp(n * math.log1p(-p)), 0
    while u > mass > 0 and k < n:
        u -= mass
        k += 1
        mass *= odds * (n - k + 1) / k
    return k


@subroutine
def _binomial_by_rejection(key: int, b: int, stream: int, position: int, n: int, p: float) -> int:
    """Hörmann's (1993) transformed rejection, BTRS, for n p of at least 10."""
    spread = math.sqrt(n * p * (1 - p))
    slope = 1.15 + 2.53 * spread
    bend = -0.0873 + 0.0248 * slope + 0.01 * p
    attempt = 0
    while True:
        u, v = uniforms(key, b, stream, position, attempt)
        attempt += 1
        edge = 0.5 - abs(u - 0.5)
        k = np.floor((2 * bend / edge + slope) * (u - 0.5) + n * p + 0.5)
        if not 0 <= k <= n:
            continue
        if edge >= 0.07 and v <= 0.92 - 4.2 / slope:
            return int(k)
        mode = np.floor((n + 1) * p)
        height = v * (2.83 + 5.1 / slope) * spread / (bend / edge**2 + slope)
        log_ratio = (log_factorial(mode) - log_factorial(k)) + (
            log_factorial(n - mode) - log_factorial(n - k)
        )
        if math.log(height) <= log_ratio + (k - mode) * math.log(p / (1 - p)):
            return int(k)


@subroutine
def binomial(key: int, b: int, stream: int, position: int, n: int, p: float) -> int:
    rarer = min(p, 1 - p)
    if n == 0 or rarer <= 0:
        count = 0
    elif n * rarer < 10:
        count = _binomial_by_inversion(uniforms(key, b, stream, position, 0)[0], n, rarer)
    else:
        count = _binomial_by_rejection(key, b, stream, position, n, rarer)
    return n - count if p > 0.5 else count


@subroutine
def uniform_order_statistic(key: int, b: int, stream: int, position: int, k: int, n: int) -> float:
    """Return the k-th smallest of n uniforms, from 1: Beta(k, n - k + 1), by Cheng's (1978) BB."""
    small, large = float(min(k, n - k + 1)), float(max(k, n - k + 1))
    if small == 1:
        exponent = math.log(uniforms(key, b, stream, position, 0)[0]) / n
        return -math.expm1(exponent) if k == 1 else math.exp(exponent)
    total = small + large
    scale = math.sqrt((total - 2) / (2 * small * large - total))
    attempt = 0
    while True:
        u, v = uniforms(key, b, stream, position, attempt)
        attempt += 1
        logit = scale * math.log(u / (1 - u))
        w = small * math.exp(logit)
        level = u * u * v
        r = (small + 1 / scale) * logit - _LOG_4
        if r + small - w + 2.6094379 >= 5 * level or (
            r + total * math.log(total / (large + w)) >= math.log(level)
        ):
            return (w if k == small else large) / (large + w)
