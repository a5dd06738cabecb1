"""Jobs that sum a table's rows, or their products, for each replicate."""

import numpy as np

from ..._draws.design import Draw
from ..._engine.job import Job
from ..._engine.launch import launch
from ..._kernels.compiler.compile import Kernel
from ..._kernels.models.layout import scratch
from ..._kernels.regression.products import STRIP, sum_drawn_products
from ..._kernels.regression.scaled import sum_scaled_rows
from ..._support.typing import Array


def _in_strips(table: Array) -> Array:
    """Cut a table into zero-padded strips of `STRIP` columns, each flattened row by row."""
    n, columns = table.shape
    strips: Array = scratch(-(-columns // STRIP), n * STRIP)
    for strip, low in zip(strips, range(0, columns, STRIP), strict=True):
        strip.reshape(n, STRIP)[:, : columns - low] = table[:, low : low + STRIP]
    return strips


def drawing_job(
    kernel: Kernel[..., None], draw: Draw, width: int, cost: float, *rest: Array | float
) -> Job:
    """Return the job of a range kernel that takes a draw first, and fills its last argument."""

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, width))
        launch(kernel, start, stop, threads, *draw.arguments, *rest, out)
        return out

    return Job(compute, width, draw.cost + cost)


def scaled_sums(table: Array, values: Array, draw: Draw, by_count: bool = False) -> Job:
    """Return the job of ``values[drawn] @ table``, or else of ``values[counts] @ table``."""
    strips = _in_strips(table)
    cost = 0.04 * strips.size + 0.4 * by_count * draw.rows
    return drawing_job(sum_scaled_rows, draw, table.shape[1], cost, strips, values, by_count)


def product_count(table: Array) -> int:
    """Return how many products the normal equations take from a row."""
    p: int = table.shape[1] - 1
    return p * (p + 3) // 2


def drawn_products(table: Array, draw: Draw) -> Job:
    """Return the job that sums the products over drawn rows, without a table of them."""
    strips, p = _in_strips(table), table.shape[1] - 1
    cost = draw.rows * (1 + len(strips) * (len(strips) + 1))
    return drawing_job(sum_drawn_products, draw, product_count(table), cost, strips, p)
