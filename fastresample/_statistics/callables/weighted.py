"""Calls a Python statistic with weights on the rows, in place of a resample."""

import functools
import inspect
from dataclasses import dataclass

import numpy as np

from ..._draws.design import BATCH_NUMBERS
from ..._draws.weighting import Weighting, cannot_weigh
from ..._engine.job import Job
from ..._input.frames import Table
from ..._support.typing import Array, Function
from .calls import AllAtOnce, EachInTurn
from .failures import note_failure, place_of

# scikit-learn's weights average 1, and Rubin's sum to 1. Some metrics take both names.
_FREQUENCIES, _SHARES = "sample_weight", "weights"


def weights_keyword(function: Function, samples: int) -> str | None:
    """Return the parameter that is free to take weights, after so many samples."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    free = {
        own.name
        for i, own in enumerate(parameters)
        if (i >= samples or own.kind is own.KEYWORD_ONLY)
        and own.kind in (own.POSITIONAL_OR_KEYWORD, own.KEYWORD_ONLY)
        and (own.default is None or own.default is own.empty)
    }
    return next((name for name in (_FREQUENCIES, _SHARES) if name in free), None)


def _as_argument(keyword: str, weights: list[Array]) -> dict[str, object]:
    scaled = [own / len(own) if keyword == _SHARES else own for own in weights]
    return {keyword: scaled[0] if len(scaled) == 1 else tuple(scaled)}


@dataclass(frozen=True)
class EquallyWeighted:
    """A statistic that gets equal weights unless it is given others."""

    __wrapped__: Function
    keyword: str
    paired: bool

    def __call__(self, *samples: Table, **options: object) -> object:
        """Call the statistic."""
        if self.keyword not in options:
            last = options.get("axis") == -1
            sizes = [x.shape[-1] if last else len(x) for x in samples[: 1 if self.paired else None]]
            options |= _as_argument(self.keyword, list(map(np.ones, sizes)))
        return self.__wrapped__(*samples, **options)


def weighted_job(
    call: EachInTurn | AllAtOnce, weighting: Weighting, width: int, cost: float
) -> Job:
    """Return the job that calls a function on all rows, with each replicate's weights."""
    keyword = weights_keyword(call.function, len(weighting.sources))
    if keyword is None:
        raise cannot_weigh("`statistic` could not be traced, and")
    step = max(1, BATCH_NUMBERS // sum(weighting.sizes))

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, width))
        for low in range(start, stop, step):
            weights = weighting.weights(low, min(stop, low + step))
            for b, own in enumerate(zip(*weights, strict=True), low):
                function = functools.partial(call.function, **_as_argument(keyword, list(own)))
                rows = [x[None].copy() for x in weighting.sources]
                try:
                    with np.errstate(all="ignore"):
                        out[b - start] = call._replace(function=function)(rows)
                except Exception as error:
                    note_failure(error, place_of(None, b))
                    raise
        return out

    return Job(compute, width, weighting.cost + cost, why_python="")
