"""Small published data sets.

Each function returns fresh arrays: one array for a single variable, else a dict of them.
"""

import json
from importlib import resources
from typing import Any

import numpy as np

from ._support.typing import Array

__all__ = [
    "aspirin",
    "cholesterol",
    "copper_nickel",
    "exam_grades",
    "four_groups",
    "hormone",
    "law_school",
    "luteinizing_hormone",
    "mice",
    "motorcycle",
    "one_sample",
    "outlier",
    "ozone",
    "patch",
    "shifted",
    "unequal_variance",
    "uniform15",
]


def _stored(name: str) -> Any:
    return json.loads(resources.files(__package__).joinpath("datasets.json").read_text())[name]


def _columns(name: str) -> dict[str, Array]:
    return {column: np.array(values, float) for column, values in _stored(name).items()}


def aspirin() -> dict[str, Array]:
    """Heart attacks (1) or none (0) in a randomised trial of aspirin.

    Source: Efron and Tibshirani (1993), *An Introduction to the Bootstrap*.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.aspirin())
    ['aspirin', 'placebo']
    """
    arms = _stored("aspirin").items()
    return {name: 1.0 * (np.arange(arm["subjects"]) < arm["events"]) for name, arm in arms}


def cholesterol() -> dict[str, Array]:
    """Cholesterol levels under two diets.

    Source: a teaching example.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.cholesterol())
    ['a', 'b']
    """
    return _columns("cholesterol")


def copper_nickel() -> dict[str, Array]:
    """Corrosion loss against iron content in 13 copper-nickel alloys.

    Source: a teaching example.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.copper_nickel())
    ['iron', 'loss']
    """
    return _columns("copper_nickel")


def exam_grades() -> Array:
    """Counts of the grades A to D among 16 boys (first row) and 19 girls.

    Source: a teaching example.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.datasets.exam_grades().shape
    (2, 4)
    """
    return np.array(_stored("exam_grades")["counts"])


def four_groups() -> dict[str, Array]:
    """A one-way layout with four small groups.

    Source: a teaching example.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.four_groups())
    ['a', 'b', 'c', 'd']
    """
    groups = _stored("four_groups")["groups"]
    return {name: np.array(group) for name, group in zip("abcd", groups, strict=True)}


def hormone() -> dict[str, Array]:
    """Hormone left in 27 medical devices after some hours of wear.

    Source: Efron and Tibshirani (1993), *An Introduction to the Bootstrap*.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.hormone())
    ['hours', 'amount']
    """
    return _columns("hormone")


def law_school() -> dict[str, Array]:
    """Mean LSAT score and grade point average at 15 law schools in 1973.

    Source: Efron and Tibshirani (1993), *An Introduction to the Bootstrap*.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.law_school())
    ['lsat', 'gpa']
    """
    return _columns("law_school")


def luteinizing_hormone() -> Array:
    """Luteinizing hormone in 48 blood samples taken ten minutes apart.

    Source: Diggle (1990), *Time Series*, as in R's ``lh``.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.datasets.luteinizing_hormone().shape
    (48,)
    """
    return _columns("luteinizing_hormone")["x"]


def mice() -> dict[str, Array]:
    """Days that 16 mice survived, with and without a treatment.

    Source: Efron and Tibshirani (1993), *An Introduction to the Bootstrap*.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.mice())
    ['treatment', 'control']
    """
    return _columns("mice")


def motorcycle() -> dict[str, Array]:
    """Head acceleration against time in a simulated motorcycle crash.

    Source: Silverman (1985), as in R's ``MASS::mcycle``.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.motorcycle())
    ['time', 'acceleration']
    """
    return _columns("motorcycle")


def one_sample() -> Array:
    """Ten measurements, to test against a mean of 10.

    Source: a teaching example.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.datasets.one_sample().shape
    (10,)
    """
    return _columns("one_sample")["x"]


def outlier() -> dict[str, Array]:
    """Two treatments, one with an outlier.

    Source: attributed to Ezinga (1976).

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.outlier())
    ['a', 'b']
    """
    return _columns("outlier")


def ozone() -> Array:
    """Daily ozone in New York in 1973, without the missing days.

    Source: the ``Ozone`` column of R's ``airquality``.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.datasets.ozone().shape
    (116,)
    """
    return _columns("ozone")["x"]


def patch() -> dict[str, Array]:
    """Hormone levels of eight subjects under three patches.

    Source: Efron and Tibshirani (1993), *An Introduction to the Bootstrap*.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.patch())
    ['placebo', 'old', 'new']
    """
    return _columns("patch")


def shifted() -> dict[str, Array]:
    """Two treatments, to test against a shift of 20.

    Source: a teaching example.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.shifted())
    ['a', 'b']
    """
    return _columns("shifted")


def unequal_variance() -> dict[str, Array]:
    """Normal samples that differ in size, mean and variance.

    Source: R: ``set.seed(123); rnorm(25, 0, 1); rnorm(75, 1, 4)``.

    Examples
    --------
    >>> import fastresample as fr
    >>> list(fr.datasets.unequal_variance())
    ['x', 'y']
    """
    return _columns("unequal_variance")


def uniform15() -> Array:
    """Fifteen values from the uniform distribution on (0, 6).

    Source: R: ``set.seed(123); 6 * runif(15)``.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.datasets.uniform15().shape
    (15,)
    """
    return _columns("uniform15")["x"]
