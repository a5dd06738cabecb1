"""Spreads any range kernel over threads.

A range kernel is ``kernel(start, stop, first, *arguments)``: it computes replicates
``start:stop`` and stores replicate ``b`` at ``out[b - first]``.
"""

import ctypes
import functools
import os
import struct
import sys

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import CPUDispatcher

from . import crew
from .compile import Kernel, cached_dispatcher, intrinsic
from .lanes import I64
from .pointers import emit_call
from .types import Builder, Context, Signature, Type, Typed, Typing, Value, Values

_PIECES_PER_THREAD, _SMALLEST_PIECE = 16, 64
_JOB, _SEAT, _WORD = struct.Struct("7q"), struct.Struct("3q"), struct.Struct("q")


def _emit_runner(context: Context, module: ir.Module, task: ir.Type, arguments: Type) -> Value:
    """Emit a `crew.RUNNER_TYPE` for tasks that hold a kernel's address, `first` and arguments."""
    runner = ir.Function(module, crew.RUNNER_TYPE, module.get_unique_name("run_piece"))
    runner.linkage = "internal"
    builder, (place, low, high) = ir.IRBuilder(runner.append_basic_block()), runner.args
    stored = builder.load(builder.inttoptr(place, task.as_pointer()))
    address, first, rest = cgutils.unpack_tuple(builder, stored, 3)
    given = [low, high, first, *cgutils.unpack_tuple(builder, rest, len(arguments))]
    status = emit_call(context, builder, address, [*[types.int64] * 3, *arguments], given)
    builder.ret(builder.zext(status.is_error, I64))
    return runner


@intrinsic
def _post_and_attend(
    typing_context: Typing, attend: Type, board: Type, address: Type, first: Type, arguments: Type
) -> Typed:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        task = cgutils.make_anonymous_struct(builder, values[2:])
        runner = _emit_runner(context, builder.module, task.type, arguments)
        posted = {crew.RUNNER: runner, crew.TASK: cgutils.alloca_once_value(builder, task)}
        for offset, pointer in posted.items():
            place = crew.word_at(builder, builder.add(values[1], I64(offset)))
            builder.store(builder.ptrtoint(pointer, I64), place)
        loop = builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), [I64]).as_pointer())
        builder.call(loop, [builder.add(values[1], I64(crew.FIRST_SEAT))])
        return context.get_dummy_value()

    return types.none(*[types.int64] * 4, arguments), emit


def _lead(attend: int, board: int, address: int, first: int, arguments: tuple[object, ...]) -> None:
    _post_and_attend(attend, board, address, first, arguments)


@functools.cache
def parallel_form(kernel: Kernel[..., None]) -> CPUDispatcher:
    """Return the function that posts a job of this kernel's types, compiled or loaded."""
    dispatcher = cached_dispatcher(_lead)
    dispatcher.compile((*[types.int64] * 4, types.Tuple(kernel.argument_types[3:])))
    dispatcher.disable_compile()
    return dispatcher


@functools.cache
def crew_loop() -> tuple[CPUDispatcher, int]:
    """Return `crew.attend`, which must be kept alive, and its address as a C function."""
    dispatcher = cached_dispatcher(crew.attend, no_cpython_wrapper=True)
    dispatcher.targetoptions["no_cfunc_wrapper"] = False
    dispatcher.compile((types.int64,))
    (compiled,) = dispatcher.overloads.values()
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)
    if not address:
        raise LookupError("numba made no C entry point.")
    return dispatcher, address


def _call_python(name: str, *arguments: int) -> int:
    """Call a function of Python's C API whose arguments and result fit in words."""
    prototype = ctypes.PYFUNCTYPE(ctypes.c_ssize_t, *[ctypes.c_ssize_t] * len(arguments))
    return int(prototype((name, ctypes.pythonapi))(*arguments))


class Crew:
    """Threads that start as they are needed, and last as long as the process. One job at a time."""

    def __init__(self) -> None:
        self._attend = crew_loop()[1]
        self._most_seats = numba.config.NUMBA_NUM_THREADS
        size = crew.FIRST_SEAT + self._most_seats * crew.SEAT_BYTES
        # Never freed, since the threads outlive the interpreter's objects.
        self._board = _call_python("PyMem_RawCalloc", 1, size)
        self._memory = memoryview((ctypes.c_char * size).from_address(self._board)).cast("B")
        self._seats = 0
        self._threads: list[int] = []
        libc = ctypes.PyDLL(None) if sys.platform == "linux" else None
        self._libc = libc if hasattr(libc, "pthread_setaffinity_np") else None
        self._callers_core = -1

    def _add_seat(self) -> None:
        number, offset = self._seats, crew.FIRST_SEAT + self._seats * crew.SEAT_BYTES
        lock = _call_python("PyThread_allocate_lock")
        _call_python("PyThread_acquire_lock", lock, 1)
        _SEAT.pack_into(self._memory, offset, self._board, number, lock)
        self._seats += 1
        if number:
            thread = _call_python("PyThread_start_new_thread", self._attend, self._board + offset)
            if thread == -1:  # The system allows no more threads.
                self._seats = self._most_seats = number
            else:
                self._threads.append(thread)
                self._callers_core = -1

    def _keep_off_callers_core(self, libc: ctypes.PyDLL) -> None:
        """Linux often wakes a thread on the core that woke it, where it only waits its turn."""
        if (core := libc.sched_getcpu()) != self._callers_core:
            self._callers_core, allowed = core, os.sched_getaffinity(0)
            words = (ctypes.c_uint64 * (max(allowed) // 64 + 1))()
            for other in allowed - {core} or allowed:
                words[other // 64] |= 1 << other % 64
            for thread in self._threads:
                libc.pthread_setaffinity_np(ctypes.c_void_p(thread), ctypes.sizeof(words), words)

    def spread(
        self,
        kernel: Kernel[..., None],
        span: tuple[int, int],
        threads: int,
        spin_nanoseconds: int,
        arguments: tuple[object, ...],
    ) -> bool:
        """Run a range kernel on threads, and tell whether it went without an exception."""
        while self._seats < threads and self._seats < self._most_seats:
            self._add_seat()
        if self._libc is not None:
            self._keep_off_callers_core(self._libc)
        (start, stop), threads = span, min(threads, self._seats)
        # Threads take pieces as they come free, since one may wake late or share its core.
        each = max(1, min(_PIECES_PER_THREAD, (stop - start) // threads // _SMALLEST_PIECE))
        size = -((start - stop) // (threads * each))
        pieces, spin = -((start - stop) // size), spin_nanoseconds * crew.CAN_SPIN
        # Not `pack_into`, which clears the fields first, while the threads may be reading them.
        self._memory[: _JOB.size] = _JOB.pack(start, stop, size, pieces, threads, spin, 0)
        parallel_form(kernel)(self._attend, self._board, kernel.address, start, arguments)
        return not _WORD.unpack_from(self._memory, crew.FAILED)[0]
