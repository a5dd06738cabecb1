"""The calibrated interval, from the summaries of a double bootstrap."""

import numpy as np

from .._kernels.reducers.summaries import ALL_EQUAL
from .._support.typing import Array
from .._support.warnings import warn
from .limits import Ends, IntervalOptions, quantiles, standard_deviations, with_open_side

_MOST_TIES = 0.002


def calibrated_ends(
    options: IntervalOptions,
    rows: Array,
    centres: Array,
    inner: tuple[Array, Array, int],
    bounds: tuple[float, float] | None,
) -> Ends:
    """Return percentile limits at the levels that covered in the bootstrap's own world.

    That is Loh's (1987) calibration, of each limit apart. The inner standard errors also give
    studentized limits, which are taken where they lie further out. They may leave the range of
    the replicates only where the calibrated level does, as it will in small, skewed samples.
    """
    errors, levels, n_inner = inner
    nominal = np.array([(options.tail, 1 - options.tail)])
    calibrated = quantiles(levels, nominal)[:, :2].copy()
    found = quantiles(rows, calibrated)
    ends = found[:, :2]
    with np.errstate(all="ignore"):
        ratios = quantiles((rows - centres[:, None]) / errors, nominal)[:, 1::-1]
        studentized = centres[:, None] - standard_deviations(rows)[:, None] * ratios
    finest = 1 / (np.minimum(found[:, 2:3], n_inner) + 1)
    beyond = np.minimum(calibrated, 1 - calibrated) < finest
    if options.alternative != "two-sided":
        beyond[:, int(options.alternative == "greater")] = False
    lowest, highest = (side.reduce(rows, axis=1, keepdims=True) for side in (np.fmin, np.fmax))
    # A statistic that moves in steps, such as a median, has too erratic a standard error.
    smooth = (rows == centres[:, None]).mean(axis=1, keepdims=True) < _MOST_TIES
    usable = np.isfinite(studentized) & (beyond | smooth)
    studentized = np.where(
        beyond,
        np.clip(studentized, *bounds or (-np.inf, np.inf)),
        np.clip(studentized, lowest, highest),
    )
    ends = np.where(usable & ((studentized > ends) == [False, True]), studentized, ends)
    if beyond.any():
        sides = " and ".join(np.array(["lower", "upper"])[beyond.any(axis=0)])
        warn(
            f"The calibrated level runs off the replicates at the {sides} end, which is therefore "
            "extrapolated, and may cover less often than stated. That is usual for small, skewed "
            "samples. For others, raise `n_resamples` and `n_inner`, or lower `confidence_level`."
        )
    degenerate, incomplete = (
        bool((found[:, 3] >= ALL_EQUAL).any()),
        found[:, 2].min() < rows.shape[1],
    )
    return Ends(with_open_side(ends, options, found[:, 2]), degenerate, incomplete)
