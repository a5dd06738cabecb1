"""What rules share."""

from collections.abc import Collection
from typing import TypeVar

from ..._support.typing import Function
from ..core.graph import refuse

F = TypeVar("F", bound=Function)


def only(name: str, value: object, supported: Collection[object]) -> None:
    """End the trace unless an option has one of the values that its rule supports."""
    if not any(value is own or (type(value) is type(own) and value == own) for own in supported):
        refuse(f"passes {name}={value!r:.40}, which has no rule")


def takes_constants(rule: F) -> F:
    """Mark a rule that applies even where no argument is traced."""
    rule.takes_constants = True  # type: ignore[attr-defined]
    return rule
