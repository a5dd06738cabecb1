"""Types for the Python layers.

A choice is its literals or any ``str``: editors complete the literals, and a call that passes a
variable, or another letter case, still checks.
"""

from collections.abc import Callable, Collection, Hashable, Iterable
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = object  # matplotlib is optional, and slow to import.

Array: TypeAlias = NDArray[Any]
# A NumPy scalar for a scalar statistic, else an array. A union would make callers narrow each one.
Value: TypeAlias = Any
# What a term holds, and a plan's arithmetic takes and gives: a value for each replicate and slice.
TermValue: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = (
    "int | np.integer[Any] | np.random.SeedSequence | np.random.Generator"
    " | np.random.RandomState | None"
)


class Convertible(Protocol):
    """An array, a Series or a DataFrame of any library."""

    def __array__(self) -> Array: ...


class Frame(Protocol):
    """A pandas or polars DataFrame, or an Arrow table."""

    @property
    def columns(self) -> Collection[Any]:
        """Its column names, or for Arrow the columns themselves."""

    @property
    def shape(self) -> tuple[int, int]:
        """Its rows and columns."""

    def __len__(self) -> int: ...

    def __getitem__(self, key: Any, /) -> Any: ...


# Observations in any container, or a sequence of such samples.
Data: TypeAlias = Convertible | Frame | Iterable[object]
Numbers: TypeAlias = float | Data
LabelsLike: TypeAlias = Convertible | Collection[Hashable]
# The user's function: it gets samples in their own form, and returns numbers in any form.
Function: TypeAlias = Callable[..., Any]

StatisticName: TypeAlias = Literal[
    "mean", "sum", "var", "std", "skew", "kurtosis", "median", "min", "max",
    "mean_difference", "median_difference", "mean_ratio", "t", "welch_t", "rank_sum", "ks", "f",
    "pearson", "spearman", "kendall",
    "roc_auc", "average_precision", "brier", "log_loss", "mae", "mse", "rmse", "r2",
    "accuracy", "balanced_accuracy", "precision", "recall", "f1", "mcc", "kappa",
]  # fmt: skip
Statistic: TypeAlias = StatisticName | str | Function
Alternative: TypeAlias = Literal["two-sided", "less", "greater"] | str
TwoSided: TypeAlias = Literal["doubled", "absolute"] | str
NanPolicy: TypeAlias = Literal["propagate", "omit", "raise"] | str
Method: TypeAlias = (
    Literal["BCa", "BC", "percentile", "basic", "normal", "studentized", "calibrated"] | str
)
