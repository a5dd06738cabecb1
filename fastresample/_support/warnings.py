"""Warnings that point at the caller's line."""

import os
import sys
import warnings
from types import FrameType

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn from the nearest frame outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def warn_degenerate(message: str) -> None:
    """Warn in SciPy's category, so that filters written for SciPy keep working."""
    from scipy.stats import DegenerateDataWarning

    warn(message, DegenerateDataWarning)
