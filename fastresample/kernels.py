"""Building blocks for the user's own ``numba.njit`` code, ``prange`` loops included.

Each writes to ``out``. Random ones take an integer ``seed`` and a replicate number ``b``, and keep
no state, so a result does not depend on the order of calls. Two different blocks with the same seed
and ``b`` share their random bits: give each use a seed of its own.
"""

from ._kernels.embedding import (
    block_indices,
    indices,
    leave_one_out_residuals,
    permutation,
    replicate_means,
    signs,
)

__all__ = [
    "block_indices",
    "indices",
    "leave_one_out_residuals",
    "permutation",
    "replicate_means",
    "signs",
]
