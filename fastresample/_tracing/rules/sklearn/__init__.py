"""scikit-learn's metrics, its least squares, and the predictions of fitted models."""

from . import clusterings, curves, errors, fitted, labels, linear, scores

RULES = {
    **{
        f"sklearn.metrics.{name}": rule
        for table in (clusterings, curves, errors, labels, scores)
        for name, rule in table.RULES.items()
    },
    **fitted.RULES,
    **linear.RULES,
    "sklearn.preprocessing.label_binarize": labels.label_binarize,
}
