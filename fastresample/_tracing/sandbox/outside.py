"""Read-only forms of the arrays and containers that a statistic finds outside itself."""

from typing import Any, NoReturn

import numpy as np

from ..._support.typing import Array
from ..core.arrays import Traced
from ..core.elementwise import Operand, as_int, holds_stand_in, require
from ..core.graph import graph, refuse
from ..core.lookups import ClusterMask, chosen
from ..core.loops import is_turn
from ..core.reductions import codes


def _is_traced_key(key: object) -> bool:
    if isinstance(key, slice):
        return holds_stand_in((key.start, key.stop))
    return any(map(_is_traced_key, key)) if type(key) is tuple else holds_stand_in(key)


class Outside(np.ndarray[Any, Any]):
    """A real array that a stand-in can index."""

    def __getitem__(self, key: Any) -> Any:
        if _is_traced_key(key):
            return graph().call(np.ndarray.__getitem__, self.view(np.ndarray), key)
        return super().__getitem__(key)

    def __eq__(self, other: object) -> Any:
        if self.ndim != 1 or not is_turn(other):
            return super().__eq__(other)
        # As in `[np.where(labels == k)[0] for k in drawn]`.
        labels, places = np.unique(self.view(np.ndarray), return_inverse=True)
        members = np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))[:-1])
        return ClusterMask(members, _place_among(other, labels))

    def __array_wrap__(self, array: Array, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(np.ndarray)[()] if not array.ndim else array.view(Outside)

    def take(self, *arguments: Any, **options: Any) -> Any:
        """Take elements along an axis."""
        return self._either(np.take, arguments, options)

    def dot(self, *arguments: Any, **options: Any) -> Any:
        """Return a matrix product."""
        return self._either(np.dot, arguments, options)

    def _either(self, function: Any, arguments: Any, options: Any) -> Any:
        if holds_stand_in(arguments):
            return graph().call(function, self.view(np.ndarray), *arguments, **options)
        return indexable(function(self.view(np.ndarray), *arguments, **options))


def indexable(value: Any) -> Any:
    """Return a real result in a form that a stand-in can index."""
    if type(value) in (tuple, list):
        return type(value)(map(indexable, value))
    return value.view(Outside) if type(value) is np.ndarray and value.ndim else value


def _no_change(*_: object, **__: object) -> NoReturn:
    refuse("changes a list or a dictionary outside itself")


def _place_among(key: Operand, known: list[Any] | Array) -> Traced:
    places = codes(key, known)
    require(places == places)
    return as_int(np.nan_to_num(places))


class FrozenList(list[Any]):
    """A list that cannot be changed."""

    append = extend = insert = pop = remove = clear = sort = reverse = _no_change
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _no_change

    def __getitem__(self, key: Any) -> Any:
        if type(key) is Traced and not key.is_constant and not key.cells.ndim:
            return chosen(list(self), key)
        return super().__getitem__(key)


class FrozenDict(dict[Any, Any]):
    """A dictionary that cannot be changed."""

    pop = popitem = clear = update = setdefault = __setitem__ = __delitem__ = __ior__ = _no_change

    def __getitem__(self, key: Any) -> Any:
        if type(key) is Traced and not key.cells.ndim:
            return chosen(list(self.values()), _place_among(key, list(self)))
        return super().__getitem__(key)
