"""scikit-learn's metrics."""

from . import errors, labels, scores

RULES = {
    f"sklearn.metrics.{name}": rule
    for name, rule in (errors.RULES | labels.RULES | scores.RULES).items()
} | {"sklearn.preprocessing.label_binarize": labels.label_binarize}
