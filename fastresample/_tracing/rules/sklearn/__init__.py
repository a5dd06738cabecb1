"""scikit-learn's metrics, and its least squares."""

from . import errors, labels, linear, scores

RULES = (
    linear.RULES
    | {
        f"sklearn.metrics.{name}": rule
        for name, rule in (errors.RULES | labels.RULES | scores.RULES).items()
    }
    | {"sklearn.preprocessing.label_binarize": labels.label_binarize}
)
