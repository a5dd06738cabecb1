"""Single passes over rows that belong to numbered units."""

import numpy as np

from ..compiler.compile import lean_kernel
from ..compiler.types import Floats2, Ints, OutFloats2, OutInts


@lean_kernel
def list_members(codes: Ints, places: OutInts, out: OutInts) -> None:
    """List the rows unit by unit, each unit's from its entry in ``places`` on."""
    for row in range(len(codes)):
        unit = np.uint64(codes[row])
        out[np.uint64(places[unit])] = row
        places[unit] += 1


@lean_kernel
def add_by_unit(codes: Ints, table: Floats2, out: OutFloats2) -> None:
    """Add each row of the table to its unit's row of ``out``."""
    if table.shape[1] == 1:  # Without the inner loop it takes a third of the time.
        for row in range(len(codes)):
            out[np.uint64(codes[row]), 0] += table[row, 0]
        return
    for row in range(len(codes)):
        for j in range(table.shape[1]):
            out[np.uint64(codes[row]), j] += table[row, j]
