"""What a statistic gets in place of a sample, and what its reductions return."""

import functools
import operator
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from .graph import Graph, refuse

_BINARY = "add sub mul truediv floordiv mod pow and or xor".split()  # noqa: SIM905
_OTHER = "lt le gt ge eq ne neg pos abs invert".split()  # noqa: SIM905
# A step, such as a comparison, could turn a reduction's last bit into another answer.
_CONTINUOUS = {
    *(
        getattr(operator, name)
        for name in ("add", "sub", "mul", "truediv", "pow", "neg", "pos", "abs")
    ),
    *(np.add, np.subtract, np.multiply, np.divide, np.negative, np.positive, np.reciprocal),
    *(np.power, np.float_power, np.square, np.sqrt, np.cbrt, np.hypot, np.absolute, np.fabs),
    *(np.exp, np.exp2, np.expm1, np.log, np.log2, np.log10, np.log1p, np.logaddexp),
    *(np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.maximum, np.minimum),
    *(np.sinh, np.cosh, np.tanh, np.arcsinh, np.arccosh, np.arctanh, np.degrees, np.radians),
}
_UFUNC_NAMES = {function.__name__ for function in _CONTINUOUS if isinstance(function, np.ufunc)}
_EXACT_DTYPES = {np.dtype(bool), np.dtype(np.int64), np.dtype(np.float64)}


class StandIn:
    """A node that NumPy's functions and Python's operators extend."""

    # NumPy's functions by name, which `functions` fills in.
    handlers: ClassVar[dict[str, Callable[..., Any]]] = {}

    def __init__(self, graph: Graph, number: int) -> None:
        self.graph, self.number = graph, number

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.matmul and not options:
            return self.handlers["dot"](*inputs)
        if method != "__call__" or options or ufunc.nout != 1 or ufunc.signature:
            refuse(f"uses np.{ufunc.__name__} in a way that is not elementwise")
        return apply(ufunc, *inputs)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function.__name__ not in self.handlers or function.__module__ != "numpy":
            refuse(f"calls np.{function.__name__}, which has no kernel")
        return self.handlers[function.__name__](*arguments, **options)

    def __bool__(self) -> bool:
        refuse("branches on a value")

    def __float__(self) -> float:
        refuse("needs a value as a real number")

    def __index__(self) -> int:
        refuse("needs a value as a real number")


class Rows(StandIn):
    """A value for each observation."""

    def __init__(self, graph: Graph, number: int, example: Any) -> None:
        super().__init__(graph, number)
        # One value of the dtype that the real array would have.
        self.example = example

    def __array__(self, *_: Any, **__: Any) -> Any:
        refuse("converts a sample to a real array")

    def __getitem__(self, _: Any) -> Any:
        refuse("picks observations by position or by mask")

    def __matmul__(self, other: Any) -> Any:
        return self.handlers["dot"](self, other)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if name not in self.handlers or not hasattr(np.ndarray, name):
            refuse(f"uses the array attribute {name}")
        if name in ("size", "shape", "ndim"):
            return self.handlers[name](self)
        return functools.partial(self.handlers[name], self)


class Reduced(StandIn):
    """One value for the whole resample. Several of them sit in a real array of objects."""

    def __getattr__(self, name: str) -> Any:
        # NumPy applies a ufunc to an array of objects by calling a method of its name.
        if name in _UFUNC_NAMES:
            return functools.partial(apply, getattr(np, name), self)
        if name == "item":
            return lambda: self
        raise AttributeError(f"a reduction's result has no attribute {name}")


def is_number(value: Any) -> bool:
    """Tell whether a value is one real number, known now."""
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "biuf"
    return isinstance(value, int | float | np.integer | np.floating | np.bool_)


def node_of(graph: Graph, value: Any) -> int:
    """Return the node of a stand-in or of a constant."""
    if isinstance(value, StandIn):
        return value.number
    if not is_number(value):
        refuse(f"combines a value with a {type(value).__name__}")
    return graph.add("constant", detail=value[()] if isinstance(value, np.ndarray) else value)


def _on_rows(graph: Graph, function: Callable[..., Any], operands: tuple[Any, ...]) -> Rows:
    for operand in operands:
        if isinstance(operand, Reduced):
            refuse("uses a reduction's result on the observations again")
        if not (isinstance(operand, Rows) or is_number(operand)):
            refuse("aligns an outside array with the observations")
    example = function(*[x.example if isinstance(x, Rows) else x for x in operands])
    if example.dtype not in _EXACT_DTYPES:
        refuse(f"computes in {example.dtype}")
    return Rows(graph, graph.add(function, *[node_of(graph, x) for x in operands]), example)


def apply(function: Callable[..., Any], *operands: Any) -> Any:
    """Record an elementwise function of stand-ins and constants."""
    traced = [x for x in operands if isinstance(x, StandIn)]
    if not traced:
        return function(*operands)
    graph = traced[0].graph
    if any(isinstance(x, Rows) for x in traced):
        return _on_rows(graph, function, operands)
    if any(isinstance(x, np.ndarray | list | tuple) and not is_number(x) for x in operands):
        each = np.frompyfunc(functools.partial(apply, function), len(operands), 1)
        return each(*[np.array(x, object) for x in operands])
    if function not in _CONTINUOUS:
        refuse(f"branches on a value, or rounds one, with {function.__name__}")
    return Reduced(graph, graph.add(function, *[node_of(graph, x) for x in operands]))


def _forward(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: apply(function, *operands)


def _reflected(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, other: apply(function, other, self)


def _in_place(function: Callable[..., Any]) -> Callable[..., Any]:
    def change(self: Rows, other: Any) -> Rows:
        # Every other name for the same array sees the change.
        self.number = apply(function, self, other).number
        return self

    return change


for _name in _BINARY + _OTHER:
    setattr(StandIn, f"__{_name}__", _forward(getattr(operator, f"__{_name}__")))
for _name in _BINARY:
    setattr(StandIn, f"__r{_name}__", _reflected(getattr(operator, f"__{_name}__")))
    setattr(Rows, f"__i{_name}__", _in_place(getattr(operator, f"__{_name}__")))
