"""Extending the replicates of an earlier result, which may be SciPy's."""

from typing import Protocol

import numpy as np

from .._intervals.result import BootstrapResult, Evidence
from .._support.agreement import same_values
from .._support.typing import Array
from .request import LAYERS
from .study import with_layers


class HasReplicates(Protocol):
    """The result of a bootstrap, ours or SciPy's."""

    @property
    def bootstrap_distribution(self) -> Array:
        """The replicates, on the last axis."""


def count_of(result: HasReplicates | None) -> int:
    """Return how many replicates ``bootstrap_result`` has."""
    if result is None:
        return 0
    if not np.ndim(getattr(result, "bootstrap_distribution", 0)):
        raise ValueError("`bootstrap_result` must be the result of an earlier call to bootstrap.")
    return int(np.shape(result.bootstrap_distribution)[-1])


def layers_of(result: HasReplicates | None, evidence: Evidence, method: str) -> Array | None:
    """Return a result's `LAYERS` of rows, if it is for this estimate and method."""
    if result is None:
        return None
    estimate, rows = evidence.estimate, np.asarray(result.bootstrap_distribution, float)
    if rows.shape[:-1] != estimate.shape or not rows.size:
        raise ValueError(
            f"`bootstrap_result` has replicates of shape {rows.shape}, and the statistic has shape "
            f"{estimate.shape}. Pass a result for the same data and statistic."
        )
    rows = rows.reshape(estimate.size, -1)
    if not same_values(getattr(result, "estimate", estimate), estimate, rows):
        raise ValueError(
            "`bootstrap_result` has another estimate than this call. Pass a result for the same "
            "data and statistic."
        )
    if method not in LAYERS:
        return rows
    if not isinstance(result, BootstrapResult) or result.method != method:
        raise ValueError(
            f"`bootstrap_result` lacks the standard errors that method={method!r} needs. "
            "Make it with that method too."
        )
    return np.concatenate(_layers(result._evidence))


def _layers(evidence: Evidence) -> list[Array]:
    if evidence.inner is not None:
        return [evidence.replicates, *evidence.inner[:2]]
    return [evidence.replicates, *(evidence.standard_errors or ())[1:]]


def extended(evidence: Evidence, earlier: Array, n_inner: int | None) -> Evidence:
    """Return evidence with earlier layers of rows before its own."""
    rows = np.concatenate([earlier, np.concatenate(_layers(evidence))], axis=1)
    return with_layers(evidence, rows, n_inner)
