"""Designs that take blocks of consecutive rows."""

from collections.abc import Sequence

import numpy as np

from .._engine.job import Job
from .._input.samples import Samples
from .._kernels.compiler.compile import Kernel
from .._kernels.draws.blocks import draw_fixed_blocks
from .._kernels.random.indices import SLACK
from .._support.typing import Array
from .design import Design, Draw, ints_by_group, join_ints
from .sums import drawn_sums

_SHORTEST_FOR_PREFIX_SUMS = 3
_OUTLIER_RATIO = 1e5
_PROBE = 1024


def _prefix_sums_are_accurate(centred: Array) -> bool:
    """Tell whether no huge row would wipe out the digits of the blocks that come after it."""
    sizes = np.abs(centred)
    probe = sizes[:: len(sizes) // _PROBE | 1]
    typical = np.sort(probe, axis=0)[len(probe) // 2]
    whole = (centred == np.rint(centred)).all(axis=0) & (sizes.sum(axis=0) < 2.0**40)
    return bool((whole | (sizes.mean(axis=0) <= _OUTLIER_RATIO * typical)).all())


def _edge_table(prefix: Array, fixed_length: int | None) -> Array:
    if fixed_length is None:
        return np.concatenate([prefix, -prefix])
    n = len(prefix) // 2
    lengths = fixed_length, (n - 1) % fixed_length + 1
    return np.concatenate([prefix[length : length + n] - prefix[:n] for length in lengths])


def _sums_by_prefix(
    edges: Draw, fixed_lengths: list[int | None], tables: list[Array]
) -> Job | None:
    if not all(np.isfinite(table).all() for table in tables):
        return None
    columns = max(table.shape[1] for table in tables)
    prefixes, constants = [], np.zeros((len(tables), columns))
    for group, table in enumerate(tables):
        probe = table[:: len(table) // _PROBE | 1]
        centre = np.sort(probe, axis=0)[len(probe) // 2]
        centred = table - centre
        if not _prefix_sums_are_accurate(centred):
            return None
        prefix = np.cumsum(np.concatenate([0 * centred[:1], centred, centred]), axis=0)
        prefixes.append(_edge_table(prefix, fixed_lengths[group]))
        constants[group, : len(centre)] = len(table) * centre
    job = drawn_sums(edges, prefixes)
    return job.then(lambda sums: sums[:, :, :columns] + constants, job.width)


def block_design(
    samples: Samples,
    key: int,
    kernel: Kernel[..., None],
    lengths: Sequence[float],
    settings: Sequence[Sequence[int]],
) -> Design:
    """Return a design from a kernel of `_kernels.draws.blocks` and each group's own settings."""
    sizes = samples.sizes
    blocks = sum(n / length for n, length in zip(sizes, lengths, strict=True))
    capacity = 2 * sum(sizes) + 2 * max(sizes) + 3 * SLACK

    def draw(edges: bool) -> Draw:
        ints = ints_by_group([join_ints(edges, *own) for own in zip(sizes, settings, strict=True)])
        rows = int(2 * blocks) if edges else sum(sizes)
        return Draw(kernel, key, ints, len(sizes), rows, capacity, 80 + 3 * blocks + 0.2 * rows)

    design = Design(samples.arrays, samples.groups, sizes, draw(edges=False))
    if min(lengths) < _SHORTEST_FOR_PREFIX_SUMS:
        return design
    fixed = [int(length) if kernel is draw_fixed_blocks else None for length in lengths]
    return design._replace(same_sums=lambda tables: _sums_by_prefix(draw(True), fixed, tables))
