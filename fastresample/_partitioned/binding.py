"""A statistic's plan for data that are never all in one place.

The plan comes from example rows. A slab of a partition is bound together with those, so that its
labels get the same codes, and its columns are used only if they agree on the example rows.
"""

import collections
import dataclasses
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from .._input.frames import Table
from .._input.samples import read_samples
from .._problem.problem import Problem, read_problem
from .._statistics.bound import Bound
from .._statistics.builtin import Builtin, as_builtin
from .._statistics.callables.plain import Calling
from .._statistics.callables.quiet import silence
from .._statistics.plan import Plan
from .._support.typing import Array, Statistic
from .._tracing.switch import EXAMPLE_ROWS, Untraced
from .examples import made_up
from .pieces import Collection
from .rows import Rows, stacked
from .tables import is_sum


class Binder(NamedTuple):
    """Binds the statistic to any tables that are like the data."""

    statistic: Statistic
    calling: Calling
    paired: bool
    bare: bool
    # Turns the statistic's problem into that of its standard error.
    then: Callable[[Problem], Problem] | None = None
    # How many first rows the tracer may take constants from.
    example_rows: int | None = None

    @property
    def builtin(self) -> Builtin | None:
        """The built-in that it binds, if any."""
        return None if self.then else as_builtin(self.statistic)

    @property
    def reads_labels(self) -> bool:
        """Whether the plan may depend on which labels the data have."""
        return self.builtin is None or bool(self.builtin._recipe.labelled)

    @property
    def is_fixed(self) -> bool:
        """Whether the plan is the same for any data."""
        return not (self.reads_labels or cast(Builtin, self.builtin)._recipe.invariances)

    def problem(self, tables: Sequence[Table]) -> Problem:
        """Evaluate it on tables in memory."""
        data = tables[0] if self.bare else tuple(tables)
        before = EXAMPLE_ROWS.set(self.example_rows)
        try:
            problem = read_problem(data, self.statistic, self.calling, paired=self.paired, fewest=1)
            return self.then(problem) if self.then else problem
        finally:
            EXAMPLE_ROWS.reset(before)

    def refusal(self, bound: Bound | None) -> ValueError | None:
        """Return the error for a statistic that is not made of sums."""
        groups = () if bound is None else bound.samples.groups
        if bound is not None and bound.plan and all(is_sum(bound.plan, groups)):
            return None
        given = as_builtin(self.statistic) or self.statistic
        name = getattr(given, "__name__", given)
        subject = (
            f"The standard error of {name!s:.80}" if self.then else f"`statistic` {name!s:.80}"
        )
        if bound is None or bound.plan is None:
            why = f"cannot be traced. {(bound and bound.why_not_traced) or ''}".strip()
        else:
            sums = is_sum(bound.plan, groups)
            kinds = {
                type(t).__name__ for t, ok in zip(bound.plan.terms, sums, strict=True) if not ok
            }
            words = re.sub(r"\B(?=[A-Z])", " ", ", ".join(sorted(kinds))).lower()
            why = f"needs more than that: {words.replace('replayed', 'whole resamples')}."
        unpaired = len(set(groups)) > 1 and self.builtin is None
        return ValueError(
            f"On Dask data a statistic must be made of sums, such as means, ratios, variances, "
            f"confusion metrics and least squares. {subject} {why} Choose another, or `compute` "
            f"the data first.{' If the samples are paired, pass paired=True.' * unpaired}"
        )

    def check_unread(self, samples: Sequence[Collection]) -> bool:
        """Refuse the statistic, if made-up rows show that it is not made of sums.

        Tell whether it takes each slice of wide arrays on its own.
        """
        if isinstance(self.statistic, Untraced):
            raise cast(ValueError, self.refusal(None))
        refusal = None
        for binary in (True, False):
            tables = made_up(samples, binary)
            if self.builtin is not None:
                tables = [np.arange(1000.0) % 2] * len(tables)
            try:
                with silence():
                    bound = self.problem(tables).parts[0]
            except Exception:
                if self.builtin is not None:
                    raise
                continue  # It needs other values, and is judged on real ones.
            if (found := self.refusal(bound)) is None:
                wide = self.builtin is not None or not bound.samples.as_rows
                return wide and all(map(_is_wide_array, samples))
            if bound.plan is not None or np.isfinite(bound.observed).all():
                refusal = found
        if refusal is not None:
            raise refusal
        return False


def _is_wide_array(sample: Collection) -> bool:
    return getattr(sample, "ndim", 1) > 1 and not hasattr(sample, "columns")


def _outline(plan: Plan) -> collections.Counter[object]:
    terms: Sequence[Any] = plan.terms
    return collections.Counter((dataclasses.replace(t, columns=()), len(t.columns)) for t in terms)


def _same(first: Array, second: Array) -> bool:
    # NumPy's vector and scalar loops may differ in the last bits.
    return first.shape == second.shape and np.allclose(first, second, 1e-12, 0, equal_nan=True)


class Evaluator:
    """Gives the columns of the examples' plan for other rows."""

    def __init__(self, binder: Binder, examples: Sequence[Table], bound: Bound) -> None:
        assert bound.plan is not None
        self._binder, self._examples, self.groups = binder, examples, bound.samples.groups
        self._form = _outline(bound.plan), bound.observed.shape, bound.names
        with np.errstate(all="ignore"):
            self._known = [
                (self.groups[column.arguments[0]], column.of(bound.samples.arrays))
                for column in bound.plan.columns
            ]

    def _tables(self, parts: Sequence[Rows]) -> list[Table]:
        tables = [[example] for example in self._examples]
        for rows in parts:
            for i, table in enumerate(rows.tables, self.groups.index(rows.group)):
                tables[i].append(table)
        used = [own[self._binder.is_fixed :] or own for own in tables]
        return [stacked(own) if own[1:] else own[0] for own in used]

    def skipped(self, sample: int) -> int:
        """Return how many example rows come before the real ones."""
        return 0 if self._binder.is_fixed else len(self._examples[sample])

    def bind(self, parts: Sequence[Rows]) -> Bound:
        """Bind the statistic to the examples and these rows."""
        with silence():
            bound = self._binder.problem(self._tables(parts)).parts[0]
        if bound.plan is None or self._form != (
            _outline(bound.plan),
            bound.observed.shape,
            bound.names,
        ):
            raise self._unlike(bound.why_not_traced)
        return bound

    def _unlike(self, reason: str | None = None) -> ValueError:
        return ValueError(
            "`statistic` is not made of the same sums on every partition of `data`. "
            f"{reason or 'It may have too many labels, or take a constant from the data.'} "
            "Write it with means and sums of columns, or `compute` the data first."
        )

    def _plan(self, rows: Rows) -> tuple[Plan, Sequence[Array]]:
        builtin = self._binder.builtin
        if builtin is None:
            bound = self.bind([rows])
            return cast(Plan, bound.plan), bound.samples.arrays
        # A built-in's value on the slab is not needed.
        given = builtin._as_numbers(self._tables([rows]))
        arrays = read_samples(given, paired=self._binder.paired, fewest=1)[0][0].arrays
        if _outline(plan := builtin._plan(arrays)) != self._form[0]:
            raise self._unlike()
        return plan, arrays

    def columns(self, rows: Rows) -> dict[int, Array]:
        """Return the ``(slices, rows)`` values of each column of the rows' group."""
        with np.errstate(all="ignore"):
            plan, arrays = self._plan(rows)
            own = {
                c: column.of(arrays)
                for c, column in enumerate(plan.columns)
                if self.groups[column.arguments[0]] == rows.group
            }
        if self._binder.is_fixed:
            return own
        skip, found = self.skipped(self.groups.index(rows.group)), {}
        wanted = {c: known for c, (group, known) in enumerate(self._known) if group == rows.group}
        if all(c in own and _same(own[c][:, :skip], known) for c, known in wanted.items()):
            return {c: own[c][:, skip:] for c in wanted}
        # A trace that takes its branches in another order numbers its columns otherwise.
        for c, known in wanted.items():
            alike = [x for x in own.values() if _same(x[:, :skip], known)]
            if not (alike and all(_same(x, alike[0]) for x in alike[1:])):
                raise self._unlike()
            found[c] = alike[0][:, skip:]
        return found
