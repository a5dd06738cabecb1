"""Silencing warnings, of which a trace gives none."""

import contextlib

from ..._support.typing import Function
from .options import only, takes_constants


@takes_constants
def _catch(*, action: str = "ignore", category: object = None) -> contextlib.nullcontext[None]:
    only("action", action, ["ignore"])
    return contextlib.nullcontext()


@takes_constants
def _filter(action: str, *_: object, **__: object) -> None:
    only("action", action, ["ignore"])


RULES: dict[str, Function] = {
    "warnings.catch_warnings": _catch,
    "warnings.simplefilter": _filter,
    "warnings.filterwarnings": _filter,
}
