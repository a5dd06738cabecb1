"""statsmodels' logistic and Poisson fits. Resamples without a maximum go to the real fit."""

import functools

import numpy as np

from ..._statistics.terms.generalized import Maximum
from ..._support.typing import Function
from ..core.arrays import Traced
from ..core.elementwise import (
    Operand,
    as_float,
    filled,
    kept,
    require,
    roughly,
)
from ..core.graph import graph, refuse
from ..core.reductions import reduce
from .options import only, takes_constants
from .statsmodels import Model, Results

# statsmodels stops reweighting when the deviance settles, with about 8 digits of the coefficients.
_REWEIGHTED_EPSILON = 1e-12
_FEWEST_STEPS = 25


class _LikelihoodResults(Results):
    # A resample without a maximum has left the trace.
    converged = True

    def __init__(self, model: Model, family: str, newton: bool) -> None:
        mask, given = kept(model._y), [filled(x, 0) for x in (model._y, *model._design)]
        self._columns = [np.ones_like(given[0]) if mask is None else as_float(mask), *given]
        self._family, self._newton = family, newton
        super().__init__(model, self._maximum(with_errors=False))

    def _maximum(self, with_errors: bool) -> Traced:
        term = Maximum(tuple(range(len(self._columns))), self._family, with_errors)
        found = reduce(term, *self._columns, size=term.width)
        require(np.isfinite(found[0]))
        return found

    def _errors(self) -> Traced:
        if not self._newton:
            refuse("uses a GLM's standard errors, which statsmodels takes before its last step")
        return roughly(self._maximum(with_errors=True)[len(self._columns) - 2 :])

    @property
    def mle_retvals(self) -> dict[str, bool]:
        return {"converged": True} if self._newton else refuse("reads a GLM's mle_retvals")


class _Discrete(Model):
    def __init__(
        self, family: str, endog: Operand, exog: Operand, *, missing: str = "none"
    ) -> None:
        super().__init__(endog, exog, missing)
        self._family = family

    def _fit(self, maxiter: int, newton: bool) -> _LikelihoodResults:
        if maxiter < _FEWEST_STEPS:
            refuse(f"passes maxiter={maxiter}, which may stop short of the maximum")
        return _LikelihoodResults(self, self._family, newton)

    def fit(
        self,
        start_params: Operand = None,
        method: str = "newton",
        maxiter: int = 35,
        *,
        disp: bool = True,
        warn_convergence: bool = True,
    ) -> _LikelihoodResults:
        only("method", method, ["newton"])
        return self._fit(maxiter, newton=True)


class _Family:
    def __init__(self, name: str) -> None:
        self._name = name


class _Generalized(_Discrete):
    def fit(  # type: ignore[override]
        self, start_params: Operand = None, maxiter: int = 100, *, disp: bool = False
    ) -> _LikelihoodResults:
        graph().epsilon = max(graph().epsilon, _REWEIGHTED_EPSILON)
        return self._fit(maxiter, newton=False)


def _family_name(family: object) -> str:
    """Return the name of a family that has its canonical link."""
    if isinstance(family, _Family):
        return family._name
    real = getattr(family, "_real", family)
    kinds = type(real), type(getattr(real, "link", None))
    names = tuple(kind.__name__ for kind in kinds if kind.__module__.startswith("statsmodels."))
    if names not in (("Binomial", "Logit"), ("Poisson", "Log")):
        refuse("fits a GLM that is neither logistic nor Poisson")
    return names[0].lower()


def _glm(endog: Operand, exog: Operand, family: object = None, *, missing: str = "none") -> Model:
    return _Generalized(_family_name(family), endog, exog, missing=missing)


RULES: dict[str, Function] = {
    "statsmodels.discrete.discrete_model.Logit": functools.partial(_Discrete, "binomial"),
    "statsmodels.discrete.discrete_model.Poisson": functools.partial(_Discrete, "poisson"),
    "statsmodels.genmod.generalized_linear_model.GLM": _glm,
    "statsmodels.genmod.families.family.Binomial": takes_constants(lambda: _Family("binomial")),
    "statsmodels.genmod.families.family.Poisson": takes_constants(lambda: _Family("poisson")),
}
