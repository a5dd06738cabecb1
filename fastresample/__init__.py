"""Fast resampling statistics."""

from . import datasets, schemes, statistics
from ._bootstrap.bootstrap import bootstrap
from ._bootstrap.exact import ExactBootstrapResult, exact_bootstrap
from ._bootstrap.intervals import ConfidenceInterval
from ._bootstrap.jackknife import JackknifeResult, jackknife
from ._bootstrap.resamples import indices, resamples
from ._bootstrap.result import BootstrapResult
from ._engine.run import Run
from ._schemes.block_length import optimal_block_length

__version__ = "0.1.0"

__all__ = [
    "BootstrapResult",
    "ConfidenceInterval",
    "ExactBootstrapResult",
    "JackknifeResult",
    "Run",
    "bootstrap",
    "datasets",
    "exact_bootstrap",
    "indices",
    "jackknife",
    "optimal_block_length",
    "resamples",
    "schemes",
    "statistics",
]
