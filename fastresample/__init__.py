"""Fast resampling statistics."""

import importlib as _importlib
import typing as _typing

from . import datasets, schemes, statistics
from ._bootstrap.bootstrap import bootstrap
from ._bootstrap.exact import ExactBootstrapResult, exact_bootstrap
from ._bootstrap.jackknife import JackknifeResult, jackknife
from ._bootstrap.resamples import indices, resamples
from ._engine.run import Run
from ._engine.warm_up import warm_up
from ._hypothesis.bootstrap import bootstrap_test
from ._hypothesis.contingency import contingency_test
from ._hypothesis.inversion import permutation_interval
from ._hypothesis.monte_carlo import monte_carlo_test, rejection_probability
from ._hypothesis.neighbors import nearest_neighbor_test
from ._hypothesis.permutation import permutation_test, sign_flip_test
from ._hypothesis.power import PowerResult, power
from ._intervals.limits import ConfidenceInterval
from ._intervals.result import BootstrapResult
from ._nulls.result import ResamplingTestResult
from ._schemes.block_length import optimal_block_length
from ._support.moved import keep_old_names as _keep_old_names
from ._tracing.switch import untraced

# These are imported at first use, which spares a bootstrap or a test the import of the models.
_LATE = {
    "cross_validate": "._cross_validation.cross_validate",
    "CrossValidationResult": "._cross_validation.result",
    "ModelSelectionResult": "._cross_validation.result",
    "select_model": "._cross_validation.select_model",
    "CurveBootstrapResult": "._regression.band",
    "curve_bootstrap": "._regression.curve",
    "regression_bootstrap": "._regression.regression",
    "regression_test": "._regression.significance.procedure",
}

if _typing.TYPE_CHECKING:
    from . import kernels, models
    from ._cross_validation.cross_validate import cross_validate
    from ._cross_validation.result import CrossValidationResult, ModelSelectionResult
    from ._cross_validation.select_model import select_model
    from ._regression.band import CurveBootstrapResult
    from ._regression.curve import curve_bootstrap
    from ._regression.regression import regression_bootstrap
    from ._regression.significance.procedure import regression_test
else:

    def __getattr__(name: str) -> object:
        if name in ("kernels", "models"):
            return _importlib.import_module(f".{name}", __name__)
        if name not in _LATE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(_importlib.import_module(_LATE[name], __name__), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


_keep_old_names()

__version__ = "0.1.0"

__all__ = [
    "BootstrapResult",
    "ConfidenceInterval",
    "CrossValidationResult",
    "CurveBootstrapResult",
    "ExactBootstrapResult",
    "JackknifeResult",
    "ModelSelectionResult",
    "PowerResult",
    "ResamplingTestResult",
    "Run",
    "bootstrap",
    "bootstrap_test",
    "contingency_test",
    "cross_validate",
    "curve_bootstrap",
    "datasets",
    "exact_bootstrap",
    "indices",
    "jackknife",
    "kernels",
    "models",
    "monte_carlo_test",
    "nearest_neighbor_test",
    "optimal_block_length",
    "permutation_interval",
    "permutation_test",
    "power",
    "regression_bootstrap",
    "regression_test",
    "rejection_probability",
    "resamples",
    "schemes",
    "select_model",
    "sign_flip_test",
    "statistics",
    "untraced",
    "warm_up",
]
