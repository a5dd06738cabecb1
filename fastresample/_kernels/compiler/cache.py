"""The disk cache of compiled kernels.

numba's own cache misses edits to a callee in another file, shares an index between processes
without a lock, and raises where it cannot write. Here an entry is one file, replaced atomically,
whose name covers every source that the kernel can reach, the toolchain and the CPU. Any failure
means compiling.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import llvmlite
import numba
import numpy as np
from numba.core.codegen import Codegen
from numba.core.compiler import CompileResult

from .types import Context

_PACKAGE = __name__.partition(".")[0]
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_SOURCES = Path(__file__).parents[1]
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Every kernel imports these, and nothing in them reaches machine code.
_WITHOUT_CODE = {__name__, f"{_PACKAGE}._support.lazy", f"{_PACKAGE}._support.typing"}


@functools.cache
def _build_stamp() -> str:
    settings = (numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.LOOP_VECTORIZE)
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    release = sys.modules[_PACKAGE].__version__
    return hashlib.sha256(repr((release, versions, settings)).encode()).hexdigest()[:16]


@functools.cache
def _read_module(module: str) -> tuple[bytes, list[str]]:
    """Return a digest of a module's source, and every name that may be a module it imports."""
    try:
        source = _SOURCES.parents[1].joinpath(*module.split(".")).with_suffix(".py").read_bytes()
    except OSError:  # No module, or a zipped install, where the release stands for its sources.
        return b"", []
    imported = []
    for dots, tail, names in _RELATIVE_IMPORT.findall(source.decode()):
        base = f"{module.rsplit('.', len(dots))[0]}.{tail}".rstrip(".")
        is_folder = _SOURCES.parents[1].joinpath(*base.split(".")).is_dir()
        imported += [f"{base}.{n}" for n in re.findall(r"\w+", names)] if is_folder else [base]
    return hashlib.sha256(source).digest(), imported


@functools.cache
def _reachable_sources(module: str) -> bytes:
    reached, pending = set[str](), [module]
    while pending:
        if (name := pending.pop()) not in reached | _WITHOUT_CODE:
            reached.add(name)
            pending += _read_module(name)[1]
    return b"".join([_read_module(name)[0] for name in sorted(reached)])


def _folders() -> Iterator[Path]:
    """Yield the places for entries, best first."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, "fastresample", _build_stamp())
        return
    yield _SOURCES / "__pycache__" / _build_stamp()
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(user_cache):
        yield Path(user_cache, "fastresample", _build_stamp())


def _read_entry(name: str) -> bytes | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                return payload
    return None


def _write_entry(name: str, payload: bytes) -> None:
    """Store an entry in the first place that takes it."""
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


class KernelCache:
    """What a numba dispatcher needs of a cache, for one kernel."""

    cache_path = None

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, f"{module}.{name}"

    def _file_name(self, signature: object, codegen: Codegen) -> str:
        target = repr((str(signature), codegen.magic_tuple())).encode()
        digest = hashlib.sha256(target + _reachable_sources(self._module))
        return f"{self._name}-{digest.hexdigest()[:16]}.nbc"

    def load_overload(self, signature: object, context: Context) -> CompileResult | None:
        """Return the stored compile result, or None."""
        # numba's private methods, which any of its releases may change, do the work.
        with contextlib.suppress(Exception):
            from numba.core.runtime import rtsys

            payload = _read_entry(self._file_name(signature, context.codegen()))
            if payload is not None:
                # Machine code needs only the runtime. Loading all of numba's typing tables,
                # as its own cache does, would double the time to a first result.
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: object, result: CompileResult) -> None:
        """Store a compile result, if it can be."""
        with contextlib.suppress(Exception):
            from numba.core.serialize import dumps

            if not result.library.has_dynamic_globals:
                _write_entry(self._file_name(signature, result.codegen), dumps(result._reduce()))
