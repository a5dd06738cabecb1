"""An exponential that vectorises, unlike a call to the C library's, and rounds alike everywhere."""

import math

from numba import types

from ..compiler.compile import intrinsic
from ..compiler.lanes import F64, I64
from ..compiler.types import Builder, Context, Signature, Type, Typed, Typing, Value, Values

LOG_2 = math.log(2.0)
# Adding this rounds a float to a whole number, which is left in its low bits.
_ROUNDER = 1.5 * 2.0**52
# The series of 2**x, lowest power first: exact to rounding for |x| <= 1/2.
_SERIES = tuple(LOG_2**k / math.factorial(k) for k in range(13))


@intrinsic
def power_of_two(typing_context: Typing, power: Type) -> Typed:
    """Return ``2 ** power``, for a power from -1000 to 1000."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Value:
        rounded = builder.fadd(values[0], F64(_ROUNDER))
        rest = builder.fsub(values[0], builder.fsub(rounded, F64(_ROUNDER)))
        # Estrin's scheme joins terms in pairs, so few operations wait for each other.
        terms = list(map(F64, _SERIES))
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            joined = [builder.fadd(low, builder.fmul(high, rest)) for low, high in pairs]
            terms, rest = joined + terms[2 * len(joined) :], builder.fmul(rest, rest)
        exponent = builder.add(builder.bitcast(rounded, I64), I64(1023))
        return builder.fmul(terms[0], builder.bitcast(builder.shl(exponent, I64(52)), F64))

    return types.float64(types.float64), emit
