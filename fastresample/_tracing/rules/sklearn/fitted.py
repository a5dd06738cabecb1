"""Models that were fitted outside the statistic. They predict each row of the data once."""

import functools
import sys
from typing import Any

import numpy as np

from ...._support.typing import Array, Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, dimensions, plain_or_traced
from ...core.graph import graph, refuse
from ...core.lookups import entries
from ...core.operations import look_up
from ...sandbox.outside import indexable
from ..options import takes_constants
from . import errors, labels
from .reading import columns_of

# The modules whose models treat each row on its own, and without chance.
_BY_ROW = {
    *("linear_model", "svm", "tree", "ensemble", "naive_bayes", "discriminant_analysis"),
    *("neural_network", "pipeline", "preprocessing", "decomposition"),
}


def _is_by_row(value: Any) -> bool:
    if isinstance(value, list | tuple | dict):
        return all(map(_is_by_row, value.values() if isinstance(value, dict) else value))
    if not hasattr(value, "get_params"):
        return value is None or isinstance(value, str | int | float | np.generic | np.ndarray)
    library, module, *_ = *type(value).__module__.split("."), ""
    return library == "sklearn" and module in _BY_ROW and _is_by_row(value.get_params(deep=False))


def _table_and_rows(X: Operand) -> tuple[Array, Traced | None]:
    """Return a real table, and which of its rows a resample has."""
    if not isinstance(given := plain_or_traced(X), Traced):
        return np.asarray(given), None
    columns = columns_of(given) if dimensions(given) == 2 else refuse("predicts from a vector")
    nodes = [graph().nodes[x.node] for x in columns]
    looked_up = all(getattr(node.function, "function", None) is look_up for node in nodes)
    if not looked_up or len({node.operands for node in nodes}) > 1:
        refuse("predicts from something other than rows of a table")
    table = np.column_stack([node.function.settings[0].values for node in nodes])
    return table, Traced.of(nodes[0].operands[0], columns[0].extent)


def _predicted(method: str, model: Any, X: Operand) -> Operand:
    if not _is_by_row(model):
        refuse(f"predicts by a {type(model).__name__} that may not treat each row on its own")
    table, rows = _table_and_rows(X)
    names = getattr(X, "_fields", None)
    given = table if names is None else sys.modules["pandas"].DataFrame(table, columns=names)
    found = getattr(model, method)(given)
    if rows is None:
        return indexable(found)
    # The last bits of a matrix product depend on a row's place in it.
    if found.dtype.kind == "f" and len(np.unique(table, axis=0)) < len(table):
        refuse("predicts for equal rows, whose ties rounding decides")
    return entries(found, rows)


@takes_constants
def _score(model: Any, X: Operand, y: Operand, sample_weight: Operand = None) -> Traced:
    classifies = sys.modules["sklearn.base"].is_classifier(model)
    metric = labels.RULES["accuracy_score"] if classifies else errors.RULES["r2_score"]
    if getattr(model, "scoring", None) is not None:
        refuse("scores by a model's own `scoring`")
    return metric(y, _predicted("predict", model, X), sample_weight=sample_weight)


RULES: dict[str, Function] = {
    **{
        f"sklearn.base.BaseEstimator.{name}": takes_constants(functools.partial(_predicted, name))
        for name in ("predict", "predict_proba", "decision_function")
    },
    "sklearn.base.BaseEstimator.score": _score,
}
