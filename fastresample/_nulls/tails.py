"""P-values from counts of extreme null values."""

from typing import Any, NamedTuple

import numpy as np

from .._input.options import ALTERNATIVES, read_choice
from .._kernels.nulls.tails import count_tails
from .._statistics.builtin import Builtin
from .._support.typing import Array


class Rule(NamedTuple):
    """Which null values count against the null hypothesis: a side, "doubled" or "absolute"."""

    name: str

    @property
    def alternative(self) -> str:
        """The alternative hypothesis."""
        return self.name if self.name in ALTERNATIVES else "two-sided"


def read_rule(
    alternative: Any, two_sided: Any, builtin: Builtin | None, centred: bool = False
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


def tally(null: Array, observed: Array, tolerance: Array) -> Array:
    """Return four counts for each column: values <=, >=, as large in size, and defined."""
    counts = np.zeros((4, len(observed)))
    count_tails(np.ascontiguousarray(null), observed, tolerance, counts)
    return counts


def tail_count(counts: Array, rule: Rule) -> Array:
    """Return the count that a rule goes by."""
    if rule.name == "doubled":
        return np.minimum(counts[0], counts[1])  # type: ignore[no-any-return]
    return counts[("less", "greater", "absolute").index(rule.name)]  # type: ignore[no-any-return]


def from_share(share: Array, rule: Rule) -> Array:
    """Turn the share of the null in a rule's tail into a p-value."""
    return np.minimum(1.0, 2 * share if rule.name == "doubled" else share)  # type: ignore[no-any-return]


def pvalues(counts: Array, rule: Rule, exact: Any) -> Array:
    """Return p-values. A random null counts the data as one more of its values."""
    own = 1 - exact
    total = np.where(counts[3] > 0, counts[3] + own, np.nan)
    return from_share((tail_count(counts, rule) + own) / total, rule)
