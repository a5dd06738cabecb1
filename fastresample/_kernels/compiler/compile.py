"""The kernel decorators: one signature, compiled at first use, cached on disk."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, Generic, ParamSpec, TypeAlias, TypeVar

import numba
import numba.extending
from numba import types
from numba.core import cpu
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from ..._support.lazy import lazy
from .cache import KernelCache
from .types import Typed, numba_type

P = ParamSpec("P")
R = TypeVar("R")
# Called from compiled code only, where numba and not mypy works out the type of the result.
Intrinsic: TypeAlias = Callable[..., Any]


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """Suspend ``NUMBA_DISABLE_JIT``: kernels are partly LLVM IR, and cannot run as Python."""
    with global_compiler_lock:
        disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = disabled


def cached_dispatcher(function: Callable[..., object], **options: bool) -> CPUDispatcher:
    """Wrap a function for compiling at first use, with the flags that every kernel shares."""
    with _jit_enabled():
        # Flags left unset would be inherited from whichever caller happened to compile first.
        dispatcher = numba.njit(
            nogil=True, fastmath=False, error_model="numpy", no_cfunc_wrapper=True, **options
        )(function)
    dispatcher._cache = KernelCache(function.__module__, function.__qualname__)
    if numba.config.DISABLE_JIT:
        dispatcher.compile = _jit_enabled()(dispatcher.compile)
    return dispatcher


def machine_address(compiled: CompileResult) -> int:
    """Return where a compile result's machine code starts."""
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


class Kernel(Generic[P, R]):
    """A function compiled for the types in its annotations. Other kernels can call it."""

    def __init__(self, function: Callable[P, R], **options: bool) -> None:
        self.function = function
        self._options = options
        self._compiled: CPUDispatcher | None = None
        self.__doc__ = function.__doc__
        self.__module__ = function.__module__

    @lazy
    def argument_types(self) -> tuple[types.Type, ...]:
        """The numba types of the arguments."""
        annotations = self.function.__annotations__
        return tuple(numba_type(annotations[name]) for name in annotations if name != "return")

    @lazy
    def dispatcher(self) -> CPUDispatcher:
        """The numba dispatcher, closed to further signatures."""
        # Threads that race here must get the same one, or an address could outlive its code.
        with global_compiler_lock:
            if self._compiled is None:
                dispatcher = cached_dispatcher(self.function, **self._options)
                dispatcher.compile(self.argument_types)
                dispatcher.disable_compile()
                self._compiled = dispatcher
        return self._compiled

    @lazy
    def address(self) -> int:
        """The machine address, for `pointers.caller`. It holds in this process only."""
        return machine_address(self.dispatcher.overloads[self.argument_types])

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.dispatcher(*args, **kwargs)  # type: ignore[no-any-return]

    def __reduce__(self) -> str:
        return self.function.__qualname__


numba.extending.typeof_impl.register(Kernel, lambda own, _: types.Dispatcher(own.dispatcher))


def _counting_references(wanted: bool) -> dict[str, bool]:
    """Return numba's private option, if it has it. Without it, kernels are only slower."""
    return {"_nrt": wanted} if hasattr(getattr(cpu, "CPUTargetOptions", None), "_nrt") else {}


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Make a kernel that Python calls. It may allocate."""
    return Kernel(function, **_counting_references(True))


def lean_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Make a kernel that Python calls, and that takes its arrays from `scratch`.

    It counts no references, which would cost an atomic operation for each slice of an array.
    """
    return Kernel(function, **_counting_references(False))


def subroutine(function: Callable[P, R]) -> Kernel[P, R]:
    """Make a kernel for other kernels only. It cannot allocate, and so counts no references."""
    return _Subroutine(function, no_cpython_wrapper=True, **_counting_references(False))


class _Subroutine(Kernel[P, R]):
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        # Without a Python wrapper, numba would crash instead of raising.
        raise TypeError(f"{self.function.__name__} can only be called from compiled code.")


def intrinsic(definition: Callable[..., Typed]) -> Intrinsic:
    """Make a function that emits LLVM IR in place: numba's decorator, typed."""
    return numba.extending.intrinsic(definition)  # type: ignore[no-any-return]
