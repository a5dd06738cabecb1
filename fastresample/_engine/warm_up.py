"""Compiles every kernel ahead of time."""

import importlib
import pkgutil
from collections.abc import Iterator

from .. import _kernels
from .._kernels.compiler.compile import Kernel
from .launch import prepare_parallel


def every_kernel() -> Iterator[Kernel[..., None]]:
    """Yield each kernel that a module defines."""
    for found in pkgutil.walk_packages(_kernels.__path__, f"{_kernels.__name__}."):
        for value in vars(importlib.import_module(found.name)).values():
            if isinstance(value, Kernel) and value.__module__ == found.name:
                yield value


def warm_up() -> None:
    """Compile the kernels of every procedure and store them, so that no later call compiles.

    Call it once when building an image, or before a job array, on the kind of CPU that will run
    the jobs. It takes a minute or two, and a few seconds if the kernels are already stored. They go
    to ``NUMBA_CACHE_DIR`` if that is set, else beside the package or to the user's cache folder.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.warm_up()
    """
    for kernel in every_kernel():
        kernel.dispatcher  # noqa: B018
        if kernel.function.__code__.co_varnames[:3] == ("start", "stop", "first"):
            prepare_parallel(kernel)
