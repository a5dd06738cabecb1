"""Plots of bootstrap and jackknife results."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._input.options import read_choice
from .._support.plotting import axes_or_new, histogram
from .._support.printing import element_labels
from .._support.typing import Array, Axes, Value

if TYPE_CHECKING:
    from .result import BootstrapResult

_MOST_ELEMENTS = 10


def _elements(
    shape: tuple[int, ...], names: Sequence[str] | None, groups: Array | None = None
) -> list[tuple[str, str, int]]:
    """Return a label, a colour and a row for each element that is drawn."""
    if not shape:
        return [("replicates", "C0", 0)]
    prefix = "element " if names is None and groups is None else ""
    labels = element_labels(shape, names, groups, _MOST_ELEMENTS)
    return [
        (f"{prefix}{i}" if prefix else label, f"C{k}", i) for k, (label, i) in enumerate(labels)
    ]


def _running_standard_error(values: Array) -> tuple[Array, Array]:
    changes, counts = values - values[:1], np.arange(1, len(values) + 1)
    squares = np.cumsum(changes**2) - np.cumsum(changes) ** 2 / counts
    shown = slice(min(9, max(1, len(values) // 10)), None, max(1, len(values) // 2000))
    return counts[shown], np.sqrt(np.maximum(squares[shown], 0) / (counts[shown] - 1))


def plot_bootstrap(result: "BootstrapResult", kind: str, ax: Axes | None) -> Axes:
    """Draw one of `BootstrapResult.plot`'s kinds."""
    kind = read_choice("kind", kind, ("distribution", "convergence", "ecdf"))
    ax = axes_or_new(ax)
    rows = result._rescaled
    interval = f"{100 * result.confidence_level:g}% {result.method} interval"
    for label, colour, i in _elements(result._shape, result.names, result.groups):
        values = rows[i, np.isfinite(rows[i])]
        if kind == "convergence":
            ax.plot(*_running_standard_error(values), color=colour, label=label)
            continue
        if kind == "distribution":
            histogram(ax, values, color=colour, label=label)
        else:
            shares = np.arange(1, len(values) + 1) / max(1, len(values))
            ax.step(np.sort(values), shares, where="post", color=colour, label=label)
        ax.axvline(np.ravel(result.estimate)[i], color="black", label=None if i else "estimate")
        ends = [np.ravel(end)[i] for end in result.confidence_interval]
        for j, end in enumerate(filter(np.isfinite, ends)):
            ax.axvline(end, color=colour, linestyle="--", label=None if i or j else interval)
    if kind == "convergence":
        ax.set(xlabel="resamples", ylabel="standard error")
    else:
        ax.set(
            xlabel="statistic", ylabel="density" if kind == "distribution" else "share at or below"
        )
    ax.legend()
    return ax


def plot_jackknife(
    replicates: Array, estimate: Value, names: Sequence[str] | None, ax: Axes | None
) -> Axes:
    """Draw the statistic without each unit."""
    ax = axes_or_new(ax)
    rows = replicates.reshape(-1, replicates.shape[-1])
    for label, colour, i in _elements(replicates.shape[:-1], names):
        ax.plot(rows[i], "o", markersize=4, color=colour, label=label)
        ax.axhline(np.ravel(estimate)[i], color="black", label=None if i else "estimate")
    ax.set(xlabel="unit left out", ylabel="statistic")
    ax.legend()
    return ax
