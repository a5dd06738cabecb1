"""The result of a curve's bootstrap."""

import numpy as np

from .._input.options import read_choice, read_integer
from .._intervals.limits import IntervalOptions
from .._intervals.result import BootstrapResult, Evidence
from .._support.plotting import axes_or_new
from .._support.typing import (
    Array,
    Axes,
)


class CurveBootstrapResult(BootstrapResult):
    """A `BootstrapResult` whose elements are a curve's values at the points of a grid.

    Attributes
    ----------
    grid : ndarray
        Where the curve was evaluated.
    """

    def __init__(
        self,
        evidence: Evidence,
        options: IntervalOptions,
        grid: Array,
        points: tuple[Array, Array],
        labels: tuple[str, str],
    ) -> None:
        names = [f"{labels[0]} = {at:.6g}" for at in grid.tolist()]
        super().__init__(evidence._replace(names=names), options)
        self.grid, self._points, self._labels = grid, points, labels

    def plot(self, kind: str = "band", ax: Axes | None = None, *, curves: int = 0) -> Axes:
        """Plot the curve or its replicates, and return the matplotlib axes.

        Parameters
        ----------
        kind : {"band", "distribution", "convergence", "ecdf"}
            The data, the fit and its pointwise band; or a kind of `BootstrapResult.plot`.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        curves : int
            How many replicate curves to draw with the band.

        Examples
        --------
        >>> import fastresample as fr
        >>> data = fr.datasets.hormone()
        >>> line = fr.curve_bootstrap(fr.models.Polynomial(1), data["hours"], data["amount"], rng=0)
        >>> ax = line.plot(curves=20)  # doctest: +SKIP
        """
        kind = read_choice("kind", kind, ("band", "distribution", "convergence", "ecdf"))
        curves = read_integer("curves", curves, 0)
        if kind == "band":
            return self._plot_band(axes_or_new(ax), curves)
        if curves:
            raise ValueError("`curves` serves only kind='band'. Pass that, or drop it.")
        return super().plot(kind, ax)

    def _plot_band(self, ax: Axes, curves: int) -> Axes:
        order = np.argsort(self.grid)
        grid = self.grid[order]
        ax.plot(*self._points, ".", color="0.5", label="data")
        for i, curve in enumerate(self.bootstrap_distribution[order, :curves].T):
            label = None if i else "replicates"
            ax.plot(grid, curve, color="C1", linewidth=0.6, alpha=0.5, label=label)
        ax.plot(grid, self.estimate[order], color="black", label="fit")
        # The open side of a one-sided band runs to the edge of what is drawn.
        ends = np.array(self.confidence_interval)[:, order]
        reach = np.append(ax.get_ylim(), ends[np.isfinite(ends)])
        band = f"{100 * self.confidence_level:g}% {self.method} band"
        low, high = ends.clip(reach.min(), reach.max())
        ax.fill_between(grid, low, high, color="C0", alpha=0.3, linewidth=0, label=band)
        ax.set(xlabel=self._labels[0], ylabel=self._labels[1])
        ax.legend()
        return ax
