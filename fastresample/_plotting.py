"""What every plot shares."""

from typing import Any


def axes_or_new(ax: Any) -> Any:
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
