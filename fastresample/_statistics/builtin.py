"""A built-in statistic as a value, and its plan for given samples."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._input.options import read_choice
from .._input.samples import read_samples
from .._support.typing import Array, Data, Value
from .labelled import coded
from .plan import Column, Plan
from .recipes import NAMED, RECIPES, Recipe

# Fourth powers of values within this factor of 1 neither overflow nor underflow.
_SAFE_MAGNITUDE = 1e50


def _transformed(shift: Array, factor: Array, x: Array) -> Array:
    return (x - shift) * factor  # type: ignore[no-any-return]


def _conditioner(
    arrays: Sequence[Array], invariances: tuple[str, ...]
) -> Callable[[Array], Array] | None:
    """Return a shift and rescaling that round nothing, if the samples need one."""
    pooled = arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=1)
    low, high = np.minimum.reduce(pooled, axis=1), np.maximum.reduce(pooled, axis=1)
    if len(low) == 1:
        lowest, highest = low.item(), high.item()
        near_zero = highest > 2 * lowest and lowest < 2 * highest
        if near_zero and 1 / _SAFE_MAGNITUDE < highest - lowest < _SAFE_MAGNITUDE:
            return None
    # Subtracting is exact between numbers within a factor of two.
    far = ((high <= 2 * low) | (low >= 2 * high)) & np.isfinite(low + high)
    shift = np.where(far, low, 0.0)
    size = np.maximum(np.abs(high - shift), np.abs(low - shift))
    extreme = (size > _SAFE_MAGNITUDE) | (size < 1 / _SAFE_MAGNITUDE)
    exponent = np.clip(np.frexp(size)[1], -1000, 1000) * (extreme & (len(invariances) > 1))
    if not (far.any() or exponent.any()):
        return None
    return functools.partial(_transformed, shift[:, None], np.ldexp(1.0, -exponent)[:, None])


@dataclass(frozen=True, repr=False)
class Builtin:
    """A statistic that runs on fused kernels. It can also be called, like a NumPy reduction."""

    name: str
    parameters: tuple[float | tuple[float, ...], ...] = ()

    def __repr__(self) -> str:
        shown = f"({', '.join(map(repr, self.parameters))})" if self.parameters else ""
        return self.name + shown

    def __call__(self, *samples: Data, axis: int = 0) -> Value:
        """Return the statistic of the samples along an axis."""
        given = self._as_numbers(samples)
        (clean,), shape = read_samples(given, paired=self._recipe.paired, axis=axis, fewest=1)
        with np.errstate(all="ignore"):
            values = self._plan(clean.arrays).direct(clean.arrays)
        return values.reshape((*values.shape[:-1], *shape))[()]

    @property
    def _recipe(self) -> Recipe:
        return RECIPES[self.name]

    def _as_numbers(self, given: Sequence[Data]) -> Sequence[Data]:
        """Return the samples with any labels coded as numbers."""
        recipe = self._recipe
        return coded(self.name, given, recipe.labelled, recipe.text) if recipe.labelled else given

    def _check(self, arrays: Sequence[Array]) -> None:
        wanted = self._recipe.samples
        if len(arrays) != wanted if wanted else len(arrays) < 2:
            raise ValueError(
                f"`statistic` {self!r} takes {wanted or 'two or more'} sample(s), but `data` has "
                f"{len(arrays)}. Pass `data` as a tuple with one array for each sample."
            )
        if self._recipe.serial:
            needed = np.max(self.parameters[0]) * (1 + (self.name == "ar_coefficients")) + 1
            if arrays[0].shape[1] < needed:
                raise ValueError(
                    f"`statistic` {self!r} needs at least {needed} observations, and `data` has "
                    f"{arrays[0].shape[1]}. Use a smaller lag or order."
                )

    def _plan(self, arrays: Sequence[Array]) -> Plan:
        self._check(arrays)
        recipe, count = self._recipe, len(arrays)
        if recipe.formula is None:
            assert recipe.plan is not None
            return recipe.plan(self.name, arrays)
        functions: list[Callable[[Array], Array] | None] = [None] * count
        if "own scale" in recipe.invariances:
            functions = [_conditioner([x], recipe.invariances) for x in arrays]
        elif "shift" in recipe.invariances and (count > 1 or "scale" in recipe.invariances):
            functions = [_conditioner(arrays, recipe.invariances)] * count
        columns = tuple([Column((i,), function) for i, function in enumerate(functions)])
        return Plan(columns, *recipe.formula(count, *self.parameters))


_BY_NAME = {name: Builtin(name) for name in NAMED}
_TWINS = {
    id(getattr(np, function)): _BY_NAME[function.removeprefix("a")]
    for function in ("mean", "median", "std", "var", "sum", "min", "max", "amin", "amax")
}


def as_builtin(statistic: object, name: str = "statistic") -> Builtin | None:
    """Return the built-in that a ``statistic`` argument stands for, or None for a callable."""
    if isinstance(statistic, str):
        return _BY_NAME[read_choice(name, statistic, _BY_NAME)]
    if isinstance(statistic, Builtin):
        return statistic
    if not callable(statistic):
        raise TypeError(f"`{name}` must be a callable or a name such as 'mean', not {statistic!r}.")
    if getattr(statistic, "__module__", None) == "fastresample.statistics":
        own = getattr(statistic, "__name__", "")
        raise TypeError(f"`{name}` must be called with its parameters, as in {own}(1).")
    return _TWINS.get(id(statistic))
