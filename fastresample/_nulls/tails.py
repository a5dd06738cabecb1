"""P-values from counts of extreme null values."""

from typing import NamedTuple

import numpy as np

from .._engine.launch import launch
from .._input.options import ALTERNATIVES, read_choice
from .._kernels.nulls.tails import ABOVE, BELOW, BEYOND, DEFINED, RUN, count_step_down, count_tails
from .._statistics.builtin import Builtin
from .._support.typing import Array

_SIDES = {"less": (BELOW,), "greater": (ABOVE,), "absolute": (BEYOND,), "doubled": (BELOW, ABOVE)}
# Fewer values than this are scanned sooner on one thread.
FEWEST_FOR_THREADS = 1 << 17


class Rule(NamedTuple):
    """Which null values count against the null hypothesis: a side, "doubled" or "absolute"."""

    name: str

    @property
    def alternative(self) -> str:
        """The alternative hypothesis."""
        return self.name if self.name in ALTERNATIVES else "two-sided"

    @property
    def sides(self) -> tuple[int, ...]:
        """The rows of a tally that it goes by."""
        return _SIDES[self.name]


def read_rule(
    alternative: str | None, two_sided: str, builtin: Builtin | None, centred: bool = False
) -> Rule:
    """Check ``alternative`` and ``two_sided``. ``centred`` vouches for a null centred on zero."""
    recipe = None if builtin is None else builtin._recipe
    two_sided = read_choice("two_sided", two_sided, ("doubled", "absolute"))
    if alternative is None:
        alternative = "greater" if recipe is not None and recipe.upper_tail else "two-sided"
    alternative = read_choice("alternative", alternative, ALTERNATIVES)
    if two_sided == "absolute" and recipe is not None and not (centred or recipe.centred):
        raise ValueError(
            f"two_sided='absolute' needs a statistic that is centred on zero under the null, and "
            f"{builtin!r} is not. Use two_sided='doubled', or a one-sided `alternative`."
        )
    return Rule(two_sided if alternative == "two-sided" else alternative)


def add_tally(null: Array, observed: Array, tolerance: Array, out: Array, threads: int = 1) -> None:
    """Add four counts for each column: values <=, >=, as large in size, and defined."""
    threads = threads if null.size >= FEWEST_FOR_THREADS and len(observed) >= 256 else 1
    arguments = np.ascontiguousarray(null), observed, tolerance, out
    if threads == 1:
        count_tails(0, len(observed), 0, *arguments)
    else:
        launch(count_tails, 0, len(observed), threads, *arguments)


def tally(null: Array, observed: Array, tolerance: Array, threads: int = 1) -> Array:
    """Return the counts of `add_tally`."""
    counts = np.zeros((4, len(observed)))
    add_tally(null, observed, tolerance, counts, threads)
    return counts


class StepDown:
    """Westfall and Young's counts for each side of a rule, from chunks of a null in any order."""

    def __init__(self, observed: Array, tolerance: Array, rule: Rule, threads: int) -> None:
        self._width, self._threads, self._sides = len(observed), threads, []
        for side in rule.sides:
            scores = np.abs(observed) if side == BEYOND else observed * (1 if side else -1)
            thresholds = scores - tolerance
            order = np.argsort(thresholds)[: np.count_nonzero(scores == scores)].astype(np.uint32)
            runs, steps = np.zeros(len(scores), np.uint32), np.zeros((threads, len(order) + 1))
            runs[order] = np.arange(len(order)) // RUN
            self._sides.append((side, order, runs, thresholds[order], steps))

    def add(self, null: Array) -> None:
        """Count more rows of the null."""
        null = np.ascontiguousarray(null)
        threads = self._threads if null.size >= FEWEST_FOR_THREADS else 1
        for own in self._sides:
            launch(count_step_down, 0, threads, threads, null, *own[:4], own[4][:threads])

    def hits(self) -> Array:
        """Return the rows that count against each element, on its better side."""
        hits = np.full((len(self._sides), self._width), np.nan)
        for own, (_, order, _, _, steps) in zip(hits, self._sides, strict=True):
            own[order] = np.maximum.accumulate(steps.sum(axis=0).cumsum()[-2::-1])[::-1]
        return hits.min(axis=0)  # type: ignore[no-any-return]


def tail_count(counts: Array, rule: Rule) -> Array:
    """Return the count that a rule goes by."""
    if rule.name == "doubled":
        return np.minimum(counts[BELOW], counts[ABOVE])  # type: ignore[no-any-return]
    return counts[rule.sides[0]]  # type: ignore[no-any-return]


def from_share(share: Array, rule: Rule) -> Array:
    """Turn the share of the null in a rule's tail into a p-value."""
    return np.minimum(1.0, 2 * share if rule.name == "doubled" else share)  # type: ignore[no-any-return]


def pvalues(counts: Array, rule: Rule, own: int | Array) -> Array:
    """Return p-values. ``own`` is 1 where the data count as one more of the null's values."""
    total = np.where(counts[DEFINED] > 0, counts[DEFINED] + own, np.nan)
    return from_share((tail_count(counts, rule) + own) / total, rule)


def one_pvalue(counts: Array, rule: Rule, own: int) -> np.float64:
    """Return the same for a single column, sooner."""
    tails, sides = counts.ravel().tolist(), _SIDES[rule.name]
    if not tails[DEFINED]:
        return np.float64("nan")
    share = (min(tails[sides[0]], tails[sides[-1]]) + own) / (tails[DEFINED] + own)
    return np.float64(min(1.0, len(sides) * share))
