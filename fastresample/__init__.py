"""Fast resampling statistics."""

from . import datasets
from ._engine.run import Run

__version__ = "0.1.0"

__all__ = ["Run", "datasets"]
