"""Formulas made of column names, ``C(name)``, ``+``, ``:``, ``*`` and ``- 1``."""

import functools
import itertools
import operator
import re
from typing import NamedTuple, NoReturn

import numpy as np

from ..._support.typing import Function
from ..core.arrays import Traced
from ..core.elementwise import Operand, as_float, as_rows
from ..core.graph import refuse
from ..core.reductions import levels
from . import statsmodels, statsmodels_likelihood
from .pandas.frame import Frame
from .pandas.series import Series

_FACTOR = re.compile(r"C\((\w+)\)|([^\W\d]\w*)")
_NO_INTERCEPT = re.compile(r"^0\+|\+0$|-1$")

_Term = tuple[str, ...]


def _refuse(part: str) -> NoReturn:
    refuse(f"has {part!r} in a formula, which has no rule")


class _Factor(NamedTuple):
    """A variable's columns, by what they add to its name."""

    columns: dict[str, Traced]
    numeric: bool


def _factor(text: str, data: Frame) -> _Factor:
    match = _FACTOR.fullmatch(text)
    if match is None or (name := match[1] or match[2]) not in data or data[name].categorical:
        _refuse(text)
    x = as_rows(data[name]._as_array())
    if match[2] and x.dtype.kind in "iuf":
        return _Factor({"": as_float(x)}, True)
    # A resample that lacks a level is singular, and so goes to the real function.
    return _Factor({f"[T.{own}]": as_float(x == own) for own in levels(x).tolist()[1:]}, False)


def _terms(text: str) -> list[_Term]:
    found: dict[frozenset[str], _Term] = {}
    for product in text.split("+"):
        terms: list[_Term] = []
        for part in product.split("*"):
            own = tuple(part.split(":"))
            terms += [own, *[(*earlier, *own) for earlier in terms]]
        for term in terms:
            found.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    return [term for term in found.values() if term != ("1",)]


def _design(text: str, data: Frame) -> dict[str, Traced]:
    """Return the columns by name, in patsy's order: by their numeric factors, then by degree."""
    terms = _terms(plain := _NO_INTERCEPT.sub("", text))
    factors = {name: _factor(name, data) for term in terms for name in term}
    terms = [()] * (plain == text) + terms
    present = set(map(frozenset, terms))
    for term in terms:  # Otherwise a category keeps its first level too.
        if any(not factors[own].numeric and frozenset(term) - {own} not in present for own in term):
            _refuse(":".join(term))
    numeric = [frozenset(own for own in term if factors[own].numeric) for term in terms]
    order = sorted(range(len(terms)), key=lambda i: (numeric.index(numeric[i]), len(terms[i])))
    found = {}
    for term in (terms[i] for i in order if terms[i]):
        for parts in itertools.product(*[factors[own].columns.items() for own in term[::-1]]):
            suffixes, columns = zip(*parts[::-1], strict=True)
            found[":".join(map(operator.add, term, suffixes))] = functools.reduce(
                operator.mul, columns
            )
    return (
        {"Intercept": np.ones_like(next(iter(found.values())))} if plain == text else {}
    ) | found


def _from_formula(model: Function) -> Function:
    def rule(formula: str, data: Frame, **options: Operand) -> Operand:
        response, _, rest = "".join(formula.split()).partition("~")
        if type(data) is not Frame or not (y := _factor(response, data)).numeric:
            _refuse(response)
        design = Frame.of(dict(_design(rest, data).items()), data.labels)
        return model(Series(y.columns[""], data.labels), design, **({"missing": "drop"} | options))

    return rule


RULES: dict[str, Function] = {
    f"{path}.from_formula": _from_formula(model)
    for path, model in (statsmodels.RULES | statsmodels_likelihood.RULES).items()
    if path.rpartition(".")[2] in ("OLS", "Logit", "GLM") or path.endswith("model.Poisson")
}
