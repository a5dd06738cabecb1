"""Finds in a function's bytecode what it reads from outside itself."""

import contextlib
import dis
import functools
import inspect
import sysconfig
import types
from collections.abc import Iterator, Mapping
from typing import TypeAlias

# A name, and then the attributes and the constant subscripts, each in a tuple, taken of it.
Chain: TypeAlias = tuple[str | tuple[object], ...]

_OUTER_LOADS = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_NAME")
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")
_CHANGING_METHODS = (
    "add", "append", "appendleft", "clear", "discard", "extend", "fill", "insert", "pop", "popitem",
    "popleft", "put", "remove", "setdefault", "subtract", "update",
)  # fmt: skip
_MISSING = object()


@functools.cache
def _library_folders() -> tuple[str, ...]:
    own = __file__[: -len(__name__.partition(".")[2] + ".py")]
    return own, "<frozen", *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def is_users_file(path: str | None) -> bool:
    """Tell whether code is the user's own, and not a library's."""
    installed = path is None or "site-packages" in path or "dist-packages" in path
    return not (installed or str(path).startswith(_library_folders()))


def _start(step: dis.Instruction) -> tuple[int | None, int | None] | None:
    return step.positions and (step.positions.lineno, step.positions.col_offset)


def _chain(name: str, later: list[dis.Instruction]) -> Chain:
    chain: list[str | tuple[object]] = [name]
    steps = iter(later)
    for step in steps:
        if step.opname in _ATTRIBUTE_LOADS:
            chain.append(step.argval)
        elif step.opname in ("LOAD_CONST", "LOAD_SMALL_INT") and _is_subscript(next(steps, step)):
            chain.append((step.argval,))
        else:
            break
    return tuple(chain)


def _is_subscript(step: dis.Instruction) -> bool:
    return step.opname == "BINARY_SUBSCR" or (step.opname, step.argrepr) == ("BINARY_OP", "[]")


def uses(code: types.CodeType, own_names: bool = False) -> Iterator[tuple[Chain, bool]]:
    """Yield each use of an outer name, or also of a local one, and whether it changes the value."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    # An assignment's target begins at the same place in the source as the name in it.
    targets = {
        _start(step): (step.argval,) if step.opname.endswith("ATTR") else ()
        for step in steps
        if step.opname
        in ("STORE_ATTR", "DELETE_ATTR", "STORE_SUBSCR", "STORE_SLICE", "DELETE_SUBSCR")
    }
    for i, step in enumerate(steps):
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF"):
            yield (step.argval,), True
        elif step.opname in _OUTER_LOADS or (own_names and step.opname.startswith("LOAD_FAST")):
            name = step.argval[-1] if isinstance(step.argval, tuple) else step.argval
            chain = _chain(name, steps[i + 1 : i + 17])
            if _start(step) in targets:
                yield chain + targets[_start(step)], True
            elif chain[-1] in _CHANGING_METHODS and len(chain) > 1:
                yield chain[:-1], True
            else:
                yield chain, False
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            local = {*code.co_cellvars, *inner.co_cellvars} if not own_names else set()
            yield from (use for use in uses(inner, own_names) if use[0][0] not in local)


def _follow(value: object, link: str | tuple[object]) -> object:
    """Take an attribute or an item, where that is plain data and runs no code of the user's."""
    if isinstance(link, tuple):
        if isinstance(value, Mapping):
            return value.get(link[0], _MISSING)
        return value[link[0]] if type(value) in (list, tuple) else _MISSING  # type: ignore[index]
    found = inspect.getattr_static(value, link, _MISSING)
    if isinstance(found, types.MemberDescriptorType) or link in getattr(type(value), "_fields", ()):
        return getattr(value, link)
    is_method = hasattr(type(found), "__get__") and not isinstance(value, types.ModuleType)
    return _MISSING if is_method else found


def _resolve(value: object, chain: Chain) -> tuple[Chain, object]:
    """Follow a chain as far as it leads, so that a setting does not bring in its neighbours."""
    for length, link in enumerate(chain[1:], 1):
        if isinstance(value, types.ModuleType) and not _is_users_module(value):
            return chain[:length], value
        found = _MISSING
        with contextlib.suppress(LookupError, TypeError, AttributeError):
            found = _follow(value, link)
        if found is _MISSING:
            return chain[:length], value
        value = found
    return chain, value


def _is_users_module(module: types.ModuleType) -> bool:
    return is_users_file(vars(module).get("__file__"))


def outer_values(function: types.FunctionType) -> dict[str, object]:
    """Return what a function reads from outside, less the counters and caches that it changes."""
    code, scope = function.__code__, dict(function.__globals__)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # An empty cell.
            scope[name] = cell.cell_contents
    found = [use for use in uses(code) if use[0][0] in scope and use[0][0] not in code.co_cellvars]
    changed = [chain for chain, changes in found if changes]
    read = (_resolve(scope[str(chain[0])], chain) for chain, changes in found if not changes)
    return {
        repr(chain): value
        for chain, value in read
        if not any(chain[: len(other)] == other[: len(chain)] for other in changed)
    }
