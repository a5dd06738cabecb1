"""What every plot shares."""

import numpy as np

from .typing import Array, Axes

_MOST_BINS = 60


def axes_or_new(ax: Axes | None) -> Axes:
    """Return the given matplotlib axes, or those of a new figure."""
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with: pip install 'fastresample[plot]'"
        ) from error
    return plt.subplots(layout="constrained")[1]


def histogram(
    ax: Axes,
    values: Array,
    weights: Array | None = None,
    *,
    color: str = "C0",
    label: str | None = None,
) -> None:
    """Draw the density of finite values."""
    if not len(values):
        return
    low, high = values.min(), values.max()
    margin = 0.5 * max(1.0, 1e-6 * abs(low)) if high - low <= 1e-12 * abs(low) else 0.0
    bins = min(_MOST_BINS, max(5, int(np.sqrt(len(values)))))
    edges = np.linspace(low - margin, high + margin, bins + 1)
    ax.hist(
        values, edges.tolist(), weights=weights, density=True, alpha=0.5, color=color, label=label
    )
    ax.margins(y=0.3)  # Room for the legend.
