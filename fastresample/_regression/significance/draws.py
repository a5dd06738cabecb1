"""Goes through all of a test's arrangements, or a sample of them."""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..._engine.execute import share
from ..._engine.job import Job
from ..._engine.run import Run
from ..._input.seeds import Key
from ..._nulls.enumeration import MOST_STORED, is_feasible, tallied_null, too_many
from ..._nulls.result import Null
from ..._nulls.sampled import sampled_null
from ..._nulls.tails import Rule
from ..._support.typing import Array
from .permuted import Permuted
from .result import Inversion
from .wild import Wild


def _tolerance(method: Permuted | Wild, observed: Array) -> Array:
    """Return how far rounding can move a replicate that equals the data on paper."""
    with np.errstate(all="ignore"):
        rounding = method.hypothesis.rounding
        # A fit that is perfect but for rounding must not tie with every replicate.
        tolerance = np.minimum(
            rounding * method.sensitivity(observed), rounding + abs(observed) / 4
        )
    return np.where(np.isfinite(observed), tolerance, 0.0)


class Draws(NamedTuple):
    """How many replicates are wanted, and how they are computed and counted."""

    most: float
    key: Key
    rule: Rule
    stop_after: int | None
    run: Run

    def undefined(self, observed: Array) -> Null:
        """Return the null of a statistic that is NaN throughout."""
        width, size = len(observed), 9999 if self.most == math.inf else int(self.most)
        job = Job(lambda start, stop, _: np.full((stop - start, width), np.nan), width, 1)
        return sampled_null(job, size, observed, np.zeros(width), self.run, {})

    def null(
        self, method: Permuted | Wild, observed: Array, identity: Mapping[str, object]
    ) -> tuple[Null, Inversion | None]:
        """Return the null distribution, and for one coefficient what gives its interval."""
        most, key, rule, stop, run = self
        ways, columns = method.ways(), np.arange(len(observed))
        exact = ways <= most
        if exact and not is_feasible(ways, 1, run):
            raise too_many(ways)
        bits, size = None if exact else key.bits, int(min(ways, most))
        narrow = functools.partial(method.job, method.draw(bits))
        job, tolerance = narrow(columns), _tolerance(method, observed)
        identity = {**identity, "seed": None if exact else key.seed, "exact": exact}
        if exact and not is_feasible(size, job.cost, run):
            raise too_many(size)
        if exact and size > MOST_STORED:
            random = method.job(method.draw(key.bits), columns)
            null = tallied_null(job, random, size, observed, tolerance, run, identity)
        else:
            given = job, size, observed, tolerance, run, identity, exact
            null = sampled_null(*given, rule=rule, stop_after=stop, narrow=narrow)
        span = share(range(size), run)
        inversion = Inversion(method, bits, span, exact and len(span) == size, run.threads)
        return null, inversion if method.hypothesis.q == 1 else None
