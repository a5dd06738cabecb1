"""Reads ``cv`` and the arguments that go with it."""

import itertools
import numbers
from collections.abc import Callable, Iterable, Sized
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, cast

import numpy as np

from .._input.labels import read_labels
from .._input.options import read_choice, read_integer, read_level
from .._input.seeds import Key, read_key
from .._models.inputs import as_column
from .._support.memory import require_memory
from .._support.typing import Array, Data, LabelsLike, Seed
from .folds import Folds, Units


class Splitter(Protocol):
    """One of scikit-learn's cross-validators, or the like."""

    @property
    def split(self) -> Callable[..., Iterable[object]]:
        """From ``X``, ``y`` and perhaps ``groups`` to (training rows, test rows) pairs."""


Splits: TypeAlias = float | Literal["loo"] | str | Splitter | LabelsLike | Iterable[object]


class Splitting(NamedTuple):
    """The arguments that decide the folds, as given."""

    cv: Splits
    groups: LabelsLike | None
    stratify: LabelsLike | bool | None
    repeats: int
    rng: Seed


def _drawn(cv: float, units: Units, repeats: int, key: Key) -> Folds:
    what = "rows" if units.groups is None else "groups"
    generators = map(key.generator, range(repeats))
    if 0 < cv < 1:
        fraction = read_level("cv", cv)
        if units.held_count(fraction) >= units.total:
            raise ValueError(
                f"`cv` of {fraction:g} holds out all {units.total} {what}. Use a smaller fraction."
            )
        return Folds.labelled([units.hold_out(fraction, rng) for rng in generators])
    if not (2 <= cv < np.inf and cv == int(cv)):
        raise ValueError(
            f"`cv` must be a whole number of folds, at least 2, or a fraction between 0 and 1 to "
            f"hold out, not {cv!r}."
        )
    if cv > units.total:
        raise ValueError(
            f"`cv` asks for {int(cv)} folds, but there are only {units.total} {what}. Use fewer "
            "folds, or cv='loo'."
        )
    return Folds.labelled([units.deal(int(cv), rng) for rng in generators])


def _read_rows(fold: int, given: object, n: int) -> Array:
    rows = np.asarray(given)
    if rows.dtype.kind == "b" and rows.shape == (n,):
        rows = rows.nonzero()[0]
    valid = rows.ndim == 1 and rows.size and rows.dtype.kind in "iu"
    if not (valid and rows.min() >= 0 and rows.max() < n):
        raise ValueError(
            f"`cv` must give each fold non-empty training and test rows, as positions from 0 to "
            f"{n - 1}. Fold {fold} has {given!r:.80}."
        )
    return rows.astype(np.int64)


def _rounds(held: list[Array], found: list[int], drawn_apart: bool) -> list[int]:
    """Return the first fold of each round: of the runs that were found, if they are no accident.

    Repeated rounds hold out the same rows. Other splits may just happen not to overlap.
    """
    runs = [np.sort(np.concatenate(held[a:b])) for a, b in itertools.pairwise([*found, len(held)])]
    repeated = all(np.array_equal(run, runs[0]) for run in runs[1:])
    return found if repeated and not drawn_apart else list(range(len(held)))


def _from_pairs(pairs: Iterable[Any], n: int, drawn_apart: bool = False) -> Folds:
    held, rounds, training = [], [0], {}
    seen = np.zeros(n, bool)
    for fold, pair in enumerate(pairs):
        if not _is_pair(pair, tuples=True):
            raise TypeError(f"`cv` must give (training rows, test rows) pairs, not {pair!r:.80}.")
        train, test = (_read_rows(fold, rows, n) for rows in pair)
        kept = np.ones(n, bool)
        kept[test] = False
        if not kept[train].all() or np.count_nonzero(kept) + len(test) > n:
            raise ValueError(
                f"Fold {fold} of `cv` trains on a test row, or tests a row twice. Give each fold "
                "distinct test rows, apart from its training rows."
            )
        if not np.array_equal(train, kept.nonzero()[0]):
            training[fold] = train
        if seen[test].any():
            seen[:] = False
            rounds.append(fold)
        seen[test] = True
        held.append(test)
    if not held:
        raise ValueError("`cv` gave no folds. If it is a used-up generator, pass the splitter.")
    sizes, rounds = [0, *map(len, held)], _rounds(held, rounds, drawn_apart)
    return Folds(n, np.concatenate(held), np.cumsum(sizes), rounds, training, max(sizes))


def _is_pair(item: object, tuples: bool) -> bool:
    """Tell whether an item is two lists of rows. Two ``tuples`` may be a label instead."""
    if not (isinstance(item, tuple | list) or (isinstance(item, np.ndarray) and item.ndim)):
        return False
    lists = [rows for rows in item if np.ndim(rows) and (tuples or not isinstance(rows, tuple))]
    return len(item) == len(lists) == 2


def _holds_pairs(cv: object, n: int) -> bool:
    if not isinstance(cv, Sized):
        return isinstance(cv, Iterable)
    return isinstance(cv, Iterable) and _is_pair(next(iter(cv), None), tuples=len(cv) != n)


def _from_labels(name: str, labels: object, n: int) -> Folds:
    codes, levels = read_labels(name, labels, n)
    if len(levels) < 2:
        raise ValueError(f"`{name}` has one label, which leaves nothing to train on. Give two.")
    return Folds.labelled([codes])


def _read_strata(stratify: object, y: Data | None, n: int) -> Array | None:
    if stratify is None or stratify is False:
        return None
    if stratify is True and y is None:
        raise ValueError("`stratify=True` stratifies by `y`, which is missing. Pass labels.")
    name, labels = ("y", as_column(cast(Data, y))) if stratify is True else ("stratify", stratify)
    codes, levels = read_labels(name, labels, n)
    if len(levels) == n:
        raise ValueError(
            "`stratify` has a different label for every row. Cut the values into bins."
        )
    return codes


def _fixed(cv: Any, groups: object, X: Data, y: Data | None, n: int) -> Folds:
    if isinstance(cv, str):
        read_choice("cv", cv, ["loo"])
        return Folds.single_rows(n) if groups is None else _from_labels("groups", groups, n)
    if hasattr(cv, "split") and not isinstance(cv, type | bytes):
        pairs = cv.split(X, y) if groups is None else cv.split(X, y, groups)
        # ShuffleSplit and its kin draw each split on its own.
        return _from_pairs(pairs, n, hasattr(cv, "train_size") and hasattr(cv, "test_size"))
    if groups is not None:
        raise ValueError("`groups` has no effect when `cv` gives the folds. Leave it out.")
    if not isinstance(cv, type) and _holds_pairs(cv, n):
        return _from_pairs(cv, n)
    if not hasattr(cv, "__len__"):
        raise TypeError(
            "`cv` must be a number of folds, 'loo', a fraction to hold out, a fold label for each "
            f"row, or a splitter such as KFold(5), not {cv!r}."
        )
    return _from_labels("cv", cv, n)


def read_folds(splitting: Splitting, X: Data, y: Data | None, n: int) -> tuple[Folds, Key | None]:
    """Return the folds, and the key that they were drawn with if they are random."""
    cv, groups, stratify, repeats, rng = splitting
    if n < 2:
        raise ValueError(f"Cross-validation needs at least 2 rows, and `X` has {n}.")
    repeats, strata = read_integer("repeats", repeats), _read_strata(stratify, y, n)
    if isinstance(cv, numbers.Real):
        require_memory(4 * n * repeats, "Lower `repeats`.")
        codes = None if groups is None else read_labels("groups", groups, n).codes
        key = read_key(rng)
        return _drawn(cast(float, cv), Units.of(n, codes, strata), repeats, key), key
    if repeats > 1 or strata is not None:
        name = "repeats" if repeats > 1 else "stratify"
        raise ValueError(
            f"`{name}` applies only to random folds. Leave it out, or make `cv` a number of "
            "folds or a fraction."
        )
    return _fixed(cv, groups, X, y, n), None
