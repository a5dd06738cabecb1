"""The scheme that draws fewer rows than the data have."""

from dataclasses import dataclass

import numpy as np

from .._draws.design import Design, Draw, ints_by_group
from .._draws.ordinary import ordinary_design
from .._input.options import read_flag, read_integer, read_real
from .._input.samples import Samples
from .._input.seeds import Key
from .._kernels.random.indices import SLACK
from .scheme import Scheme, set_frozen


@dataclass(frozen=True, eq=False, repr=False)
class Subsample(Scheme):
    """Draw m rows out of n, for extremes and other statistics that defeat the ordinary bootstrap.

    A result holds the raw replicates. Its standard error, bias and interval are rescaled to n
    rows, by ``(m / n) ** rate``, or by ``(m / (n - m)) ** rate`` without replacement. The default
    interval is the basic one. The statistic must not grow with the sample, as a sum does.

    Parameters
    ----------
    size : int
        The rows to draw, which should be a small part of the data, such as ``sqrt(n)``. Of samples
        that are not paired, the smallest gives this many and the others the same share.
    replace : bool
        Whether a row can be drawn again.
    rate : float
        The statistic's error shrinks as ``n ** -rate``: 0.5 for most, and 1 for the end of a
        distribution whose density stays positive there.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.indices(400, 3, scheme=fr.schemes.Subsample(20, rate=1)).shape
    (3, 20)
    """

    size: int
    replace: bool = True
    rate: float = 0.5

    _no_jackknife = "leaving out one row of the data does not describe resamples of fewer rows"
    _default_method = "basic"

    def __post_init__(self) -> None:
        set_frozen(self, "size", read_integer("size", self.size))
        set_frozen(self, "replace", read_flag("replace", self.replace))
        set_frozen(self, "rate", read_real("rate", self.rate))
        if self.rate <= 0:
            raise ValueError(f"`rate` must be positive, such as 0.5 or 1, not {self.rate:g}.")

    def _sizes(self, samples: Samples) -> tuple[int, ...]:
        fewest = min(samples.sizes)
        if self.size > fewest or (self.size == fewest and not self.replace):
            raise ValueError(
                f"Subsample's `size` {self.size} must be {'at most' if self.replace else 'under'} "
                f"the {fewest} observations that it is drawn from. Try about {fewest**0.5:.0f}."
            )
        return tuple([round(self.size * n / fewest) for n in samples.sizes])

    def _resampler(self, samples: Samples, key: Key) -> Design:
        sizes = self._sizes(samples)
        if self.replace:
            return ordinary_design(samples.arrays, samples.groups, sizes, key.bits)
        from .._kernels.draws.distinct import draw_distinct

        ints = ints_by_group(list(map(np.array, zip(sizes, samples.sizes, strict=True))))
        rows = sum(sizes)
        capacity = 2 * rows + 2 * SLACK + min(max(samples.sizes), 8 * rows)
        draw = Draw(draw_distinct, key.bits, ints, len(sizes), rows, capacity, 80 + 4 * rows)
        return Design(samples.arrays, samples.groups, sizes, draw)

    def _rescaling(self, samples: Samples) -> tuple[float, float]:
        self._sizes(samples)
        share = self.size / min(samples.sizes)
        # Without replacement, a resample shares this part of the data's own error.
        free = 1.0 if self.replace else 1 - share
        return (share / free) ** self.rate, free**-self.rate
