"""The expressions of `DataFrame.query`."""

import ast
import functools
import itertools
import operator
from collections.abc import Callable
from typing import Any

from ...._support.typing import Function
from ...core.graph import refuse

_OPERATORS: dict[type, Function] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.And: operator.and_, ast.Or: operator.or_,
    ast.Not: operator.invert, ast.Invert: operator.invert, ast.USub: operator.neg,
}  # fmt: skip


def evaluate(expression: str, column: Callable[[str], Any]) -> Any:
    """Return the value of an expression in constants and the names of columns."""

    def value(node: ast.AST) -> Any:
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return column(name)
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](value(operand))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.BoolOp(op, parts):
                return functools.reduce(_OPERATORS[type(op)], map(value, parts))
            case ast.Compare(left, ops, rights) if all(type(op) in _OPERATORS for op in ops):
                pairs = zip(ops, itertools.pairwise(map(value, [left, *rights])), strict=True)
                return functools.reduce(
                    operator.and_, [_OPERATORS[type(op)](*pair) for op, pair in pairs]
                )
        refuse(f"queries by {expression!r}, which has no rule")

    if "@" in expression or "`" in expression:
        refuse("queries by an outside variable, or by a quoted name")
    return value(ast.parse(expression.strip(), mode="eval").body)
