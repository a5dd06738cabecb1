"""The disk cache of compiled kernels.

numba's own cache misses edits to a callee in another file, shares an index between processes
without a lock, and raises where it cannot write. Here an entry is one file, replaced atomically,
whose name covers all kernel sources, the toolchain and the CPU. Any failure means compiling.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import compiler, serialize
from numba.core.runtime import rtsys

_SOURCES = Path(__file__).parents[1]
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@functools.cache
def _build_stamp() -> str:
    settings = (numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.LOOP_VECTORIZE)
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    digest = hashlib.sha256(repr((versions, settings)).encode())
    sources = sorted(_SOURCES.rglob("*.py"))
    for source in sources:
        digest.update(source.read_bytes())
    if not sources:  # A zipped or frozen install: the release stands for its sources.
        digest.update(sys.modules[__name__.partition(".")[0]].__version__.encode())
    return digest.hexdigest()[:16]


def _folders() -> Iterator[Path]:
    """Yield the places for entries, best first."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, "fastresample", _build_stamp())
        return
    yield _SOURCES / "__pycache__" / _build_stamp()
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(user_cache):
        yield Path(user_cache, "fastresample", _build_stamp())


class KernelCache:
    """What a numba dispatcher needs of a cache, for one kernel."""

    cache_path = None

    def __init__(self, name: str) -> None:
        self._name = name

    def _file_name(self, signature: Any, codegen: Any) -> str:
        target = repr((str(signature), codegen.magic_tuple()))
        return f"{self._name}-{hashlib.sha256(target.encode()).hexdigest()[:16]}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the stored compile result, or None."""
        name = self._file_name(signature, context.codegen())
        for folder in _folders():
            try:
                stored = (folder / name).read_bytes()
            except OSError:
                continue
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                # Machine code needs only the runtime. Loading all of numba's typing tables,
                # as its own cache does, would double the time to a first result.
                rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store a compile result in the first place that takes it."""
        if result.library.has_dynamic_globals:
            return
        name = self._file_name(signature, result.codegen)
        payload = serialize.dumps(result._reduce())
        for folder in _folders():
            draft = folder / f"{name}.{os.urandom(8).hex()}.tmp"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(folder / name)
            except OSError:
                with contextlib.suppress(OSError):
                    draft.unlink()
            else:
                return
