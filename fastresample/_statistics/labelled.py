"""The plans of built-in metrics, whose samples are the truth and a prediction."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from .._input.arrays import is_missing, read_floats
from .._input.columns import own_values
from .._input.labels import MISSING, read_labels
from .._support.typing import Array, Data
from . import metrics
from .plan import Column, Plan, Term
from .terms.cells import Margins
from .terms.moments import count, mean, moment

_EXACT = 2**53
_OWN_FUNCTION = "pass scikit-learn's own function, in a `partial` with"


def _is_text(labels: Array) -> bool:
    if labels.dtype.kind == "O":
        return isinstance(next((x for x in labels.flat if not is_missing(x)), 0), str | bytes)
    return labels.dtype.kind in "UST"


def _is_too_large(labels: Array) -> bool:
    if labels.dtype.kind not in "iuO" or not labels.size:
        return False
    numbers = labels if labels.dtype.kind != "O" else np.nan_to_num(read_floats("data", labels))
    return bool(numbers.max() >= _EXACT or numbers.min() <= -_EXACT)


def coded(name: str, given: Sequence[Data], labelled: int, text: bool) -> Sequence[Data]:
    """Code the first samples' labels in order, if floats cannot hold them. Only 1 becomes 1."""
    arrays = list(map(own_values, given[:labelled]))
    texts = list(map(_is_text, arrays))
    if any(texts) and not text:
        raise ValueError(
            f"`statistic` {name} cannot tell which text label is the positive one. Compare the "
            f"labels with it, as in y == 'yes', or {_OWN_FUNCTION} `pos_label`."
        )
    if any(texts) != all(texts):
        raise ValueError("`data` has text labels in one sample and numbers in the other.")
    if not any(texts) and not any(map(_is_too_large, arrays)):
        return given
    alike = len({x.dtype.kind for x in arrays}) == 1
    pooled = np.concatenate([x.ravel() if alike else x.ravel().astype(object) for x in arrays])
    codes, levels = read_labels("data", pooled, gaps=True)
    listed = levels.tolist()
    numbers = np.where(
        codes == MISSING, np.nan, codes + (1 - listed.index(1) if 1 in listed else 2)
    )
    pieces = np.split(numbers, [arrays[0].size])
    return [
        *(own.reshape(x.shape) for own, x in zip(pieces, arrays, strict=False)),
        *given[labelled:],
    ]


def levels_of(*arrays: Array) -> Array:
    """Return the distinct numbers, in order and without NaN."""
    found = []
    for x in arrays:
        low, high = x.min(), x.max()
        two = np.count_nonzero((x == low) | (x == high)) == x.size
        found.append(np.array([low, high]) if two else np.unique(x))
    levels = np.unique(np.concatenate(found))
    return levels[levels == levels]  # type: ignore[no-any-return]


def codes_among(levels: Array, x: Array) -> Array:
    """Return each value's place among ascending levels, or NaN if it has none."""
    places = np.searchsorted(levels[:-1], x)
    return np.where(levels[places] == x, places, np.nan)


def _is_positive(negative: float, positive: float, x: Array) -> Array:
    return np.where(x == positive, 1.0, np.where(x == negative, 0.0, np.nan))


def _classes(name: str, *arrays: Array) -> Array:
    levels = levels_of(*arrays)
    if np.count_nonzero(levels - np.rint(levels)):
        raise ValueError(
            f"`statistic` {name} takes (truth, prediction), and got fractions where it needs class "
            "labels. Put the truth first, and turn scores into labels with a threshold if need be."
        )
    return levels


def _binary(name: str, arrays: Sequence[Array], needs_one: bool) -> Callable[[Array], Array] | None:
    """Return the function that codes the positive class as 1 and the other as 0, if needed."""
    levels = _classes(name, *arrays).tolist()
    if len(levels) > 2:
        raise ValueError(
            f"`statistic` {name} is for two classes, and `data` has {len(levels)}. For more, "
            f"{_OWN_FUNCTION} `average` or `multi_class`."
        )
    if set(levels) <= {0, 1}:
        return None
    if needs_one and len(levels) == 2 and 1 not in levels:
        raise ValueError(
            f"`statistic` {name} takes the label 1 as positive, and `data` has no such label. "
            f"Compare the labels with the positive one, or {_OWN_FUNCTION} `pos_label`."
        )
    positive = 1 if needs_one or levels == [-1] else levels[-1]
    negative = next((level for level in levels if level != positive), np.nan)
    return functools.partial(_is_positive, negative, positive)


def of_scores(
    term: Term, finish: Callable[..., Array], needs_one: bool, name: str, arrays: Sequence[Array]
) -> Plan:
    """Return the plan of a term of the truth and a score."""
    return Plan((Column((0,), _binary(name, arrays[:1], needs_one)), Column((1,))), (term,), finish)


def _of_probabilities(
    loss: Callable[[Array, Array], Array], name: str, arrays: Sequence[Array]
) -> tuple[Column, Column]:
    if (arrays[1] < 0).any() or (arrays[1] > 1).any():
        raise ValueError(f"`statistic` {name} needs probabilities, from 0 to 1, after the truth.")
    code = _binary(name, arrays[:1], False) or functools.partial(_is_positive, 0, 1)
    return Column((0, 1), lambda y, p: loss(code(y), p)), Column((0,), code)


def brier(name: str, arrays: Sequence[Array]) -> Plan:
    """Return the plan of the Brier score."""
    return Plan(_of_probabilities(squared_error, name, arrays)[:1], (mean(0),), np.asarray)


def log_loss(name: str, arrays: Sequence[Array]) -> Plan:
    """Return the plan of the log loss. It is NaN for one class, which scikit-learn refuses."""
    return Plan(
        _of_probabilities(metrics.log_losses, name, arrays),
        (mean(0), mean(1)),
        lambda loss, share: np.where((share > 0) & (share < 1), loss, np.nan),
    )


def of_positives(beta: float, name: str, arrays: Sequence[Array]) -> Plan:
    """Return the plan of the positive class's F score."""
    code = _binary(name, arrays, True)
    return Plan(
        (Column((0,), code), Column((1,), code)),
        (Margins((0, 1), 2),),
        lambda v: metrics.unless_empty(metrics.f_score(v[1], v[3], v[5], beta), v[2] + v[3]),
    )


def of_margins(finish: Callable[..., Array], name: str, arrays: Sequence[Array]) -> Plan:
    """Return the plan of a function of every class's hits, true count and predicted count."""
    levels = _classes(name, *arrays)
    if np.isin(levels, (0, 1)).all():
        levels = np.arange(2.0)
    if finish is metrics.accuracy and len(levels) > metrics.MOST_TABLED_CLASSES:
        return of_errors(lambda y, p: 1 - np.sign(np.abs(y - p)), np.asarray, name, arrays)
    plain = np.array_equal(levels, np.arange(len(levels)))
    code = None if plain else functools.partial(codes_among, levels)
    return Plan(
        (Column((0,), code), Column((1,), code)),
        (Margins((0, 1), len(levels)),),
        lambda values: finish(*metrics.margins_of(values)),
    )


def squared_error(truth: Array, prediction: Array) -> Array:
    """Return each row's squared error."""
    return np.square(truth - prediction)  # type: ignore[no-any-return]


def of_errors(
    error: Callable[..., Array], finish: Callable[..., Array], name: str, arrays: Sequence[Array]
) -> Plan:
    """Return the plan of a function of a mean error."""
    return Plan((Column((0, 1), error),), (mean(0),), finish)


def r_squared(name: str, arrays: Sequence[Array]) -> Plan:
    """Return the plan of the coefficient of determination."""
    return Plan(
        (Column((0, 1), squared_error), Column((0,))),
        (mean(0), moment(1, 1), count(1)),
        lambda error, variance, n: np.where(n < 2, np.nan, metrics.explained(error, variance)),
    )
