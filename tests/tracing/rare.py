"""Compares a traced statistic with the real function on every resample of tiny data."""

import itertools
import warnings

import numpy as np
import sklearn
from numpy.testing import assert_allclose

from fastresample._problem.problem import read_calling, read_problem

RAISED = -987.0


def assert_same_on_every_resample(data, function, *, paired=True, most_exits=0.6):
    """Where the function raises, the trace must hand it the resample."""

    def guarded(*samples):
        try:
            return function(*samples)
        except (ValueError, ZeroDivisionError, IndexError):
            return failed

    def outcome(*samples):
        values = np.asarray(guarded(*samples), float)
        return values if values.shape == np.shape(failed) else failed

    with (
        warnings.catch_warnings(action="ignore"),
        sklearn.config_context(skip_parameter_validation=True),
    ):
        failed = np.full(np.shape(function(*data)), RAISED)
        problem = read_problem(data, function, read_calling(False, None), paired=paired)
        (bound,) = problem.parts
        assert bound.backend == "fused", bound.why_not_traced
        every = [itertools.combinations_with_replacement(range(n), n) for n in bound.samples.sizes]
        rows = list(map(np.array, zip(*itertools.product(*every), strict=True)))
        own = [rows[group] for group in bound.samples.groups]
        batch = [x[0, at][:, None] for x, at in zip(bound.samples.arrays, own, strict=True)]
        with np.errstate(all="ignore"):
            found, exits = bound.plan.rows(bound.plan.term_values(batch))
        sure = np.arange(len(found)) if exits is None else np.flatnonzero(~exits)
        expected = [outcome(*(x[at[b]] for x, at in zip(data, own, strict=True))) for b in sure]
    assert len(sure) >= (1 - most_exits) * len(found), f"{len(sure)} of {len(found)}"
    assert_allclose(found[sure], np.reshape(expected, (len(sure), -1)), rtol=1e-9, atol=1e-12)
