"""Binds a statistic to every group, having read the data and traced it once."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._input.samples import Samples
from ..._problem.problem import Problem, bind
from ..._statistics.bound import Bound
from ..._statistics.builtin import as_builtin
from ..._statistics.callables.plain import Calling
from ..._statistics.callables.quiet import tried
from ..._statistics.fused import bind_plan
from ..._support.typing import Array, Data, Statistic
from ..request import Request
from ..work import own_copy
from .rows import Partition, taken


def _by_slice(evaluate: Callable[[list[Array]], Array], batch: list[Array]) -> Array:
    """Call a function of one slice on a batch of many."""
    count, slices = batch[0].shape[:2]
    found = evaluate([x.reshape(count * slices, 1, -1) for x in batch])
    return found.reshape(count, slices, -1).swapaxes(1, 2).reshape(count, -1)


class Binder(NamedTuple):
    """A statistic that is ready for any group of one part of the data."""

    statistic: Statistic
    calling: Calling
    partition: Partition
    # Bound to some rows, with a plan if that suits all groups that are ``planned``.
    model: Bound
    planned: Array

    @property
    def takes_many(self) -> bool:
        """Whether groups can be the slices of wide data."""
        compiled = self.model.plan is not None or self.model.backend == "numba"
        return compiled and not self.partition.samples.shape

    def one(self, group: int, samples: Samples) -> Bound:
        """Bind it to a group's samples."""
        model = self.model
        if model.plan is None or not self.planned[group]:
            # A function may be fused and yet have no plan that suits other rows.
            trace = model.backend == "fused" and model.plan is None
            return bind(self.statistic, samples, self.calling._replace(trace=trace))
        observed = self._evaluate(samples, [x[None] for x in samples.arrays])
        return model._replace(samples=samples, observed=observed.reshape(model.observed.shape))

    def many(self, groups: Array) -> Bound:
        """Bind it to planned groups of equal sizes, as the slices of wide data."""
        model, samples = self.model, self.partition.side_by_side(groups)
        if (plan := model.plan) is None:
            return bind(self.statistic, samples, self.calling)
        found = self._evaluate(samples, [x[:, None] for x in samples.arrays])
        if (way_out := plan.side_exit) is not None:
            evaluate = functools.partial(_by_slice, way_out.evaluate)
            plan = plan._replace(side_exit=way_out._replace(evaluate=evaluate))
        observed = np.ascontiguousarray(found.T).reshape(*model.observed.shape, -1)
        return bind_plan(plan, samples, model.builtin, observed)._replace(names=model.names)

    def _evaluate(self, samples: Samples, batch: list[Array]) -> Array:
        assert self.model.plan is not None
        if self.model.builtin is not None:
            self.model.builtin._check(samples.arrays)
        with np.errstate(all="ignore"):
            return self.model.plan.evaluate(batch)


def _binder(statistic: Statistic, calling: Calling, first: Bound, partition: Partition) -> Binder:
    """Make a plan that has seen all rows, and so all labels, if the largest group has one."""
    everywhere = np.ones(len(partition.sizes), bool)
    if first.plan is None or first.builtin is not None:
        return Binder(statistic, calling, partition, first, everywhere)
    planned, samples = partition.finite(), partition.samples
    if not planned.all():  # A trace refuses such values, so their groups call the function.
        rows = zip(*map(partition.rows, np.flatnonzero(planned).tolist()), strict=True)
        samples = (
            taken(samples, list(map(np.concatenate, rows))) if planned.any() else first.samples
        )
    model = tried(lambda: bind(statistic, samples, calling))
    if model is None or model.plan is None or model.observed.shape != first.observed.shape:
        model = first._replace(plan=None)
    return Binder(statistic, calling, partition, model, planned)


def read_binders(
    data: Data, statistic: Statistic, request: Request, codes: Array, count: int
) -> tuple[Problem, list[Binder]]:
    """Return a problem of some rows, and a binder for each of its parts.

    A Python function is first tried on one group, since all rows at once may be too many for it.
    """
    builtin, partitions = as_builtin(statistic), {}

    def narrow(samples: Samples) -> Samples:
        if request.is_late and samples.as_rows:
            samples = own_copy(samples)
        partition = Partition(samples, codes, count)
        largest = partition.largest()
        own = samples if builtin is not None else partition.of(largest)
        partitions[id(own.arrays)] = partition, own  # Kept, so that the id is not used again.
        return own

    problem = request.read(data, statistic, narrow)
    binders = []
    for part in problem.parts:
        partition = partitions[id(part.samples.arrays)][0]
        whole = partition.samples
        partition.samples = part.samples._replace(arrays=whole.arrays, kept=whole.kept)
        binders.append(_binder(problem.statistic, request.calling, part, partition))
    return problem, binders
