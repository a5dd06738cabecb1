"""The bootstrap of Dask collections."""

import functools

from .._intervals.result import Evidence
from .._partitioned.evidence import partitioned_evidence
from .._schemes.poisson import Poisson
from .._support.typing import Data, LabelsLike, Statistic
from .request import Request
from .studentized import standard_errors


def resample_partitioned(
    data: Data, statistic: Statistic, by: LabelsLike | None, request: Request, wanted: range
) -> Evidence:
    """Compute the estimate and its replicates, in the same readings of the data."""
    assert isinstance(request.scheme, Poisson)
    # Workers must not be sent the units, and the standard error only asks whether there are any.
    like = Poisson(None if request.scheme.units is None else [0, 1])
    errors_of = functools.partial(
        standard_errors,
        given=request.standard_error,
        scheme=like,
        key=request.key,
        calling=request.calling,
    )
    return partitioned_evidence(
        data,
        statistic,
        by=by,
        units=request.scheme.units,
        paired=request.paired,
        axis=request.axis,
        nan_policy=request.nan_policy,
        calling=request.calling,
        errors_of=errors_of if request.method == "studentized" else None,
        accelerate=request.method == "BCa",
        key=request.key,
        replicates=wanted,
        run=request.run,
        identity=request.identity | {"scheme": like},
    )
