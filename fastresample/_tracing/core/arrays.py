"""What a statistic gets in place of an array."""

import functools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._support.typing import Array, Function
from .graph import DType, NoLength, graph, refuse

REFLECTED = {
    "add": np.add, "sub": np.subtract, "mul": np.multiply, "truediv": np.divide,
    "floordiv": np.floor_divide, "mod": np.remainder, "pow": np.power, "matmul": np.matmul,
    "and": np.bitwise_and, "or": np.bitwise_or, "xor": np.bitwise_xor,
}  # fmt: skip
OPERATORS = REFLECTED | {
    "lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal, "eq": np.equal,
    "ne": np.not_equal, "neg": np.negative, "pos": np.positive, "abs": np.absolute,
    "invert": np.invert,
}  # fmt: skip


class Members(NamedTuple):
    """Rows that are the members of drawn clusters, one cluster after another."""

    # The node of the clusters' numbers, and the size of each cluster.
    picks: int
    sizes: tuple[int, ...]


class Extent(NamedTuple):
    """Which rows an array has. Those that a mask has dropped keep their places."""

    # The node of the number of places.
    length: int
    mask: int | None = None
    members: Members | None = None


# NumPy's functions return a stand-in for a stand-in, which their stubs have no way to say.
if TYPE_CHECKING:
    _DuckArray = Any
else:
    _DuckArray = object


class Traced(_DuckArray):  # type: ignore[misc]
    """An array of nodes, one of whose axes may run over a resample's rows.

    That axis has length one in ``cells``, so NumPy itself broadcasts, views and assigns.
    """

    __slots__ = ("axis", "cells", "dtype", "extent", "python")
    __array_priority__ = 100

    if TYPE_CHECKING:

        def __eq__(self, other: object) -> "Traced": ...
        def __ne__(self, other: object) -> "Traced": ...
        def __gt__(self, other: object) -> "Traced": ...
        def __ge__(self, other: object) -> "Traced": ...
        def __sub__(self, other: object) -> "Traced": ...
        def __mul__(self, other: object) -> "Traced": ...

    def __init__(
        self,
        cells: Array,
        dtype: DType,
        axis: int | None = None,
        extent: Extent | None = None,
        python: bool = False,
    ) -> None:
        self.cells, self.dtype, self.extent = cells, dtype, extent
        # Counted from the end, where broadcasting leaves it.
        self.axis = axis
        # Whether it stands for one of Python's own numbers, which raise where NumPy's give NaN.
        self.python = python

    @classmethod
    def of(cls, number: int, extent: Extent | None = None, python: bool = False) -> "Traced":
        """Return one node as a number, or as a vector of rows."""
        dtype = graph().nodes[number].dtype
        if extent is None:
            return cls(np.array(number), dtype, None, None, python)
        return cls(np.array([number]), dtype, -1, extent)

    def like(self, cells: Array, dtype: DType | None = None) -> "Traced":
        """Return other nodes over the same rows."""
        return Traced(cells, self.dtype if dtype is None else dtype, self.axis, self.extent)

    @property
    def node(self) -> int:
        """Its only node."""
        if self.cells.size != 1:
            refuse("needs one number or one column where it has several")
        return int(self.cells.flat[0])

    @property
    def rows(self) -> Extent:
        """Its extent, where it is known to have one."""
        assert self.extent is not None
        return self.extent

    @property
    def owner(self) -> Array:
        """The cells that all views of it share."""
        return self.cells if self.cells.base is None else self.cells.base

    @property
    def is_constant(self) -> bool:
        """Whether its values are the same for any data."""
        nodes = graph().nodes
        return self.axis is None and all(nodes[i].kind == "constant" for i in self.cells.flat)

    @property
    def ndim(self) -> int:
        """The number of axes."""
        if graph().sliced:
            refuse("asks how many axes its slices have")
        return self.cells.ndim

    @property
    def shape(self) -> tuple[Any, ...]:
        """The shape, in which the number of rows is itself traced."""
        shape: list[Any] = list(self.cells.shape)
        if self.axis is not None:
            shape[self.axis] = graph().call(len, self.rows_first)
        return _SlicedShape(shape) if graph().sliced else tuple(shape)

    @property
    def size(self) -> Any:
        """The number of elements."""
        return math.prod(self.shape[1:], start=self.shape[0]) if self.cells.ndim else 1

    @property
    def rows_first(self) -> "Traced":
        """The view whose first axis is that of the rows."""
        assert self.axis is not None
        if self.axis == -self.cells.ndim:
            return self
        cells = np.moveaxis(self.cells, self.axis, 0)
        return Traced(cells, self.dtype, -cells.ndim, self.extent)

    @property
    def T(self) -> Any:
        """The transpose."""
        return graph().call(np.transpose, self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"an array has no {name}")
        method = getattr(np.ndarray, name)
        if name == "real":
            return self
        if not callable(method):
            refuse(f"uses the array attribute {name}")
        return functools.partial(graph().call, method, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        function = ufunc if method == "__call__" else getattr(ufunc, method)
        return graph().call(function, *inputs, **options)

    def __array_function__(
        self, function: Function, _: object, arguments: Any, options: Any
    ) -> Any:
        return graph().call(function, *arguments, **options)

    def __array__(self, dtype: DType | None = None, copy: bool | None = None) -> Array:
        if not self.is_constant:
            refuse("needs the values of a resample as a real array")
        nodes = graph().nodes
        values = np.array([nodes[i].function for i in self.cells.flat], dtype or self.dtype)
        return values.reshape(self.cells.shape)

    def __getitem__(self, key: object) -> Any:
        return graph().call(np.ndarray.__getitem__, self, key)

    def __setitem__(self, key: object, value: object) -> None:
        graph().call(np.ndarray.__setitem__, self, key, value)

    def __iter__(self) -> Iterator[Any]:
        return iter(graph().call(np.ndarray.__iter__, self))

    def __contains__(self, value: object) -> bool:
        return bool((self == value).any())

    def __len__(self) -> int:
        if self.axis == -self.cells.ndim:
            raise NoLength("needs the number of rows as a real number")
        return len(self.cells)

    def __bool__(self) -> bool:
        if self.axis is not None:
            refuse("branches on a whole sample")
        condition = self if self.dtype == bool else self != 0
        if not graph().nodes[condition.node].rows:
            return graph().decide(condition.node)
        from .loops import decide_in_turn

        return decide_in_turn(condition)

    def __index__(self) -> int:
        """Take the value on the data, and leave the trace wherever that is another."""
        node = graph().nodes[self.node]
        if self.dtype.kind not in "iu" or node.rows:
            refuse("needs a value as a real number")
        value = int(graph().value(self.node).flat[0])
        if node.kind != "constant":
            graph().fixes_length |= node.uniform
            graph().path.requirements.append((self == value).node)
        return value

    def __float__(self) -> float:
        return float(self.__array__().item())

    def __hash__(self) -> int:
        refuse("looks a value up in a set or a dictionary")

    def __str__(self) -> str:
        refuse("turns a value into text")


class _SlicedShape(tuple[Any, ...]):
    """The shape of one slice, where the real one has further axes first."""

    def __getitem__(self, axis: Any) -> Any:
        if not (isinstance(axis, int) and axis < 0):
            refuse("asks for the shape of its slices")
        return super().__getitem__(axis)

    def __iter__(self) -> Iterator[Any]:
        refuse("asks for the shape of its slices")


def _operator(function: Function, reflected: bool = False) -> Function:
    def operate(*operands: Any) -> Any:
        if getattr(type(operands[-1]), "takes_precedence", False):
            return NotImplemented
        if function is np.multiply and isinstance(operands[-1], list | tuple):
            count = operands[0]
            if not count.cells.ndim and count.dtype.kind in "iu":  # Python repeats the list.
                return NotImplemented
        return graph().call(function, *operands[:: -1 if reflected else 1])

    return operate


def _in_place(function: Function) -> Function:
    def change(self: Traced, other: object) -> Any:
        changed = graph().call(function, self, other)
        if not self.cells.ndim:
            return changed
        if not np.can_cast(changed.dtype, self.dtype, "same_kind"):
            refuse(f"stores {changed.dtype} in an array of {self.dtype}")
        self[...] = changed  # Every other name for the same array sees the change.
        return self

    return change


for _name, _function in OPERATORS.items():
    setattr(Traced, f"__{_name}__", _operator(_function))
for _name, _function in REFLECTED.items():
    setattr(Traced, f"__r{_name}__", _operator(_function, reflected=True))
    setattr(Traced, f"__i{_name}__", _in_place(_function))
