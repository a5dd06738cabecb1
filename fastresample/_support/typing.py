"""Type aliases for the Python layers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A NumPy scalar for a scalar statistic, else an array.
Value: TypeAlias = Any
Seed: TypeAlias = (
    "int | np.integer[Any] | np.random.SeedSequence | np.random.Generator"
    " | np.random.RandomState | None"
)
