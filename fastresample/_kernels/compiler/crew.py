"""The loop that our threads run, and the board in memory through which they share a job.

OpenMP's threads spin for milliseconds after a loop, which slows whatever the host does next, and
its caller waits for every thread, however late. Here the caller starts on the pieces at once, and
waits only for those that another thread has begun. The threads are native: they never hold the GIL.
"""

import os
import time

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .compile import Intrinsic, intrinsic
from .lanes import I32, I64, call_external
from .types import Builder, Context, Signature, Type, Typed, Typing, Value, Values

# Byte offsets in the board. The two counters have cache lines of their own.
START, STOP, PIECE_SIZE, PIECES, SEATS, SPIN_NANOSECONDS, FAILED, RUNNER, TASK = range(0, 72, 8)
_UNCLAIMED, _UNFINISHED, FIRST_SEAT = 128, 256, 384
# Byte offsets in a thread's seat. The caller has seat 0.
BOARD, NUMBER, LOCK, _ASLEEP = range(0, 32, 8)
SEAT_BYTES = 128
# ``runner(task, low, high)`` computes a piece, and tells whether that raised.
RUNNER_TYPE = ir.FunctionType(I64, [I64] * 3)
# Elsewhere there is no clock to call, and threads sleep at once.
CAN_SPIN = os.name == "posix"
_CALLERS_SPIN = 1_000_000 * CAN_SPIN


def word_at(builder: Builder, address: Value) -> Value:
    """Return the pointer to the 64-bit word at an address."""
    return builder.inttoptr(address, I64.as_pointer())


def _atomic(operation: str) -> Intrinsic:
    """Make ``update(address, operand)``, which returns what was there before."""

    def update(typing_context: Typing, address: Type, operand: Type) -> Typed:
        def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
            return builder.atomic_rmw(operation, word_at(builder, values[0]), values[1], "seq_cst")

        return types.int64(types.int64, types.int64), emit

    return intrinsic(update)


_add, _swap = _atomic("add"), _atomic("xchg")


@intrinsic
def _read(typing_context: Typing, address: Type) -> Typed:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        place = word_at(builder, values[0])
        return builder.load_atomic(place, "seq_cst", 8)

    return types.int64(types.int64), emit


@intrinsic
def _run(typing_context: Typing, runner: Type, task: Type, low: Type, high: Type) -> Typed:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        return builder.call(builder.inttoptr(values[0], RUNNER_TYPE.as_pointer()), values[1:])

    return types.int64(*[types.int64] * 4), emit


@intrinsic
def _sleep(typing_context: Typing, lock: Type) -> Typed:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        return call_external(builder, "PyThread_acquire_lock", I32, values[0], I32(1))

    return types.int32(types.int64), emit


@intrinsic
def _wake(typing_context: Typing, seat: Type) -> Typed:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        asleep, lock = (word_at(builder, builder.add(values[0], I64(at))) for at in (_ASLEEP, LOCK))
        was_asleep = builder.atomic_rmw("xchg", asleep, I64(0), "seq_cst")
        with builder.if_then(cgutils.is_not_null(builder, was_asleep)):
            call_external(builder, "PyThread_release_lock", ir.VoidType(), builder.load(lock))
        return context.get_dummy_value()

    return types.none(types.int64), emit


@intrinsic
def _give_way(typing_context: Typing) -> Typed:
    """Offer the core to any thread that wants it, and then return the time in nanoseconds."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        if not CAN_SPIN:
            return I64(0)
        call_external(builder, "sched_yield", I32)
        now = cgutils.alloca_once(builder, I64, 2)
        call_external(builder, "clock_gettime", I32, I32(time.CLOCK_MONOTONIC), now)
        seconds, nanoseconds = (builder.load(builder.gep(now, [I64(i)])) for i in range(2))
        return builder.add(builder.mul(seconds, I64(10**9)), nanoseconds)

    return types.int64(), emit


def attend(seat: int) -> None:
    """Take pieces as they come. The caller returns once its job is done, and the others never do.

    A job cannot end while a piece is claimed, so its fields are read only after a claim.
    """
    board, number = _read(seat + BOARD), _read(seat + NUMBER)
    if number == 0:
        _swap(board + _UNFINISHED, _read(board + PIECES))
        _swap(board + _UNCLAIMED, _read(board + PIECES))
    idle_since, drowsy = 0, False
    while True:
        seats = _read(board + SEATS)
        has_work = (number < seats) & (_read(board + _UNCLAIMED) > 0)
        is_done = (number == 0) & (_read(board + _UNFINISHED) == 0)
        if drowsy:
            # Whoever clears the flag releases the lock, and each release must be taken.
            if not (has_work | is_done) or _swap(seat + _ASLEEP, 0) == 0:
                _sleep(_read(seat + LOCK))
            idle_since, drowsy = 0, False
        elif is_done:
            return
        elif has_work:
            # Each wakes two more, so that the caller does not pay for them all.
            if 2 * number + 1 < seats:
                _wake(seat + (number + 1) * SEAT_BYTES)
            if 2 * number + 2 < seats:
                _wake(seat + (number + 2) * SEAT_BYTES)
            idle_since, left = 0, _add(board + _UNCLAIMED, -1)
            if left > 0:
                size, stop = _read(board + PIECE_SIZE), _read(board + STOP)
                low = _read(board + START) + (_read(board + PIECES) - left) * size
                high = low + size if size < stop - low else stop
                _add(board + FAILED, _run(_read(board + RUNNER), _read(board + TASK), low, high))
                if _add(board + _UNFINISHED, -1) == 1:
                    _wake(board + FIRST_SEAT)
        else:
            patience = _read(board + SPIN_NANOSECONDS) if number else _CALLERS_SPIN
            # A thread that gave way to a busy one would be late for the next job.
            now = _give_way() if patience else 0
            idle_since = idle_since if idle_since else now
            if now - idle_since >= patience:
                _swap(seat + _ASLEEP, 1)
                drowsy = True
