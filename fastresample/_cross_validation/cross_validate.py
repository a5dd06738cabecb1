"""The prediction error of a model."""

from .._engine.run import Run
from .._support.typing import Data, LabelsLike, Seed
from .losses import LossLike
from .plan import Fittable
from .result import CrossValidationResult
from .splits import Splits, Splitting
from .validate import validate


def cross_validate(
    model: Fittable,
    X: Data,
    y: Data | None = None,
    *,
    cv: Splits = 10,
    loss: LossLike | None = None,
    groups: LabelsLike | None = None,
    stratify: LabelsLike | bool | None = None,
    repeats: int = 1,
    rng: Seed = None,
    run: Run | None = None,
) -> CrossValidationResult:
    """Estimate a model's error on new rows, by predicting rows that it was not fitted to.

    Parameters
    ----------
    model : model
        One of `fastresample.models`, which need no refitting, or anything with ``fit`` and
        ``predict``, which is copied for each fold. It is left as it is.
    X : array_like or DataFrame
        A row for each observation. A model that is not built in gets its rows in the same form.
    y : array_like, optional
        The value or class of each row. A density needs none.
    cv : int, "loo", float, array_like or splitter, default 10
        A number of random folds; ``"loo"`` to leave out each row in turn; a fraction to hold
        out; a fold label for each row; a scikit-learn splitter; or (training, test) pairs of
        row positions.
    loss : {"squared", "absolute", "misclassification"}, array_like or callable, optional
        A matrix has the cost of predicting class ``i`` when the truth is ``j`` at ``[i, j]``,
        with classes in sorted order. ``loss(y, predicted)`` returns a loss for each row. The
        default is squared error, misclassification or the model's own cost matrix, or a
        density's negative log.
    groups : array_like, optional
        A label for each row. Rows with the same label are held out together.
    stratify : array_like or True, optional
        A label for each row, or True for `y`. Each label is spread evenly over random folds.
    repeats : int, default 1
        How many times to draw random folds.
    rng : int, SeedSequence, Generator or RandomState, optional
        The source of random folds.
    run : Run, optional
        Where and how the work is done. Each fold is one replicate.

    Returns
    -------
    CrossValidationResult

    Warns
    -----
    RuntimeWarning
        If a fold's training rows lose rank or lack a class, or the error is not finite.

    See Also
    --------
    select_model : Compare several models on the same folds.

    Examples
    --------
    >>> import fastresample as fr
    >>> data = fr.datasets.hormone()
    >>> fr.cross_validate(fr.models.OLS(), data["hours"], data["amount"], cv="loo")
    Cross-validation (squared error, 27 folds)
      error           6.0277
      standard error  1.31923
      apparent error  5.23671
    """
    splitting = Splitting(cv, groups, stratify, repeats, rng)
    return validate("model", [model], X, y, splitting, loss, run)[0][0]
