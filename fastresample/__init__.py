"""Fast resampling statistics."""

from . import datasets, models
from ._engine.run import Run
from ._validation.cross_validate import cross_validate
from ._validation.result import CrossValidationResult, ModelSelectionResult
from ._validation.select_model import select_model

__version__ = "0.1.0"

__all__ = [
    "CrossValidationResult",
    "ModelSelectionResult",
    "Run",
    "cross_validate",
    "datasets",
    "models",
    "select_model",
]
