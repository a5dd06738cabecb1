"""The switch that turns tracing off."""

import contextvars
from dataclasses import dataclass
from typing import Any

from .._support.typing import Function

# If set, a trace takes its constants from only so many first rows, which other traces share.
EXAMPLE_ROWS: contextvars.ContextVar[int | None] = contextvars.ContextVar("rows", default=None)


@dataclass(frozen=True)
class Untraced:
    """A statistic that is always called on real resamples."""

    __wrapped__: Function

    def __call__(self, *samples: Any, **options: Any) -> Any:
        """Call the statistic."""
        return self.__wrapped__(*samples, **options)


def untraced(statistic: Function) -> Function:
    """Turn tracing off for a statistic, so that Python calls it on real resamples.

    Parameters
    ----------
    statistic : callable
        Any statistic, even one with a fused twin such as `numpy.mean`.

    Returns
    -------
    callable
        The same function, to pass as ``statistic``.

    Examples
    --------
    >>> import fastresample as fr
    >>> def variation(x):
    ...     return x.std() / x.mean()
    >>> fr.bootstrap([1, 2, 6, 9], variation).backend
    'fused'
    >>> fr.bootstrap([1, 2, 6, 9], fr.untraced(variation)).backend
    'python'
    """
    if not callable(statistic):
        raise TypeError(f"`statistic` must be a callable, not {statistic!r}.")
    return Untraced(statistic)
