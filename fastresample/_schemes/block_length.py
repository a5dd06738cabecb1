"""The automatic choice of a block length."""

import math
from typing import NamedTuple

import numpy as np

from .._input.arrays import read_floats
from .._support.typing import Array, Data, Value


class BlockLengths(NamedTuple):
    """Block lengths before rounding."""

    stationary: Value
    circular: Value


def _window_width(correlations: Array, n: int, run: int) -> int:
    """Return twice the first lag that starts a run of insignificant autocorrelations."""
    small = np.abs(correlations) < 2 * math.sqrt(math.log10(n) / n)
    most = len(correlations) - 1
    lag = next((k for k in range(1, most - run + 1) if small[k : k + run].all()), most)
    return min(2 * lag, most)


def block_lengths(x: Array) -> tuple[float, float]:
    """Return the stationary and circular lengths for one finite series."""
    n = len(x)
    centred = x - x[0]
    if not centred.any():
        return 1.0, 1.0
    centred /= np.abs(centred).max()
    centred -= centred.mean()
    run = max(5, int(math.log10(n)))
    most = math.ceil(math.sqrt(n)) + run
    # By FFT, which also keeps BLAS, and so its thread count, out of the choice.
    size = 1 << (n + most).bit_length()
    covariances = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2)[: most + 1]
    width = _window_width(covariances / covariances[0], n, run)
    lags = np.arange(1, width + 1)
    tapered = 2 * np.minimum(1, 2 * (1 - lags / width)) * covariances[lags]
    with np.errstate(all="ignore"):
        ratio = np.nan_to_num(
            (lags * tapered).sum() / (covariances[0] + tapered.sum()), posinf=n, neginf=n
        )
    longest = math.ceil(min(3 * math.sqrt(n), n / 3))
    stationary, circular = (min(max((f * ratio**2 * n) ** (1 / 3), 1), longest) for f in (1, 1.5))
    return float(stationary), float(circular)


def optimal_block_length(x: Data) -> BlockLengths:
    """Estimate the block length that best serves the variance of a series' mean.

    The method is Politis and White's (2004), with the correction by Patton, Politis and White
    (2009). Lengths lie between 1 and ``min(3 * sqrt(n), n / 3)``, rounded up.

    Parameters
    ----------
    x : array_like
        A series, or one in each column.

    Returns
    -------
    BlockLengths
        ``stationary``, a mean length, and ``circular``, which also serves moving blocks. Neither
        is rounded. For several series they are arrays.

    Examples
    --------
    >>> import fastresample as fr
    >>> lengths = fr.optimal_block_length(fr.datasets.luteinizing_hormone())
    >>> round(lengths.stationary, 2), round(lengths.circular, 2)
    (2.61, 2.99)
    """
    values = read_floats("x", x)
    if values.ndim not in (1, 2) or len(values) < 2 or not values.size:
        raise ValueError(
            f"`x` must be a series of two or more values, or columns of them, not {values.shape}."
        )
    if not np.isfinite(values).all():
        raise ValueError("`x` contains NaN or infinite values. Fill or remove them.")
    if values.ndim == 1:
        return BlockLengths(*block_lengths(values))
    return BlockLengths(*np.array(list(map(block_lengths, values.T))).T)
