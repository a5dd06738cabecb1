"""Selection against sorting."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fastresample._kernels.reducers.summaries import quantiles_of_rows, survey_rows

SPECIAL = st.sampled_from([np.nan, np.inf, -np.inf, 0.0, 1.0])


def check(row, probabilities):
    counts, found = np.empty((1, 4)), np.array([probabilities], float)
    survey_rows(row[None], np.array([0.5]), counts)
    quantiles_of_rows(row[None], counts, found)
    finite = row[np.isfinite(row)]
    expected = [len(finite), sum(finite < 0.5), sum(finite <= 0.5), sum(finite == finite[:1])]
    assert_array_equal(counts[0], expected)
    if len(finite):
        assert_allclose(found[0], np.quantile(finite, probabilities), atol=1e-9)
    else:
        assert np.isnan(found).all()


@given(st.lists(SPECIAL | st.integers(-99, 99).map(lambda k: k / 2), min_size=1), st.floats(0, 1))
def test_short_rows(values, probability):
    check(np.array(values), [probability, 0, 1])


@pytest.mark.parametrize(
    "shape",
    [
        lambda x: x,
        np.sort,
        np.round,
        np.zeros_like,
        lambda x: np.where(x > 1, np.nan, x),
        # The sample, which takes every 32nd value, suggests a bound that is far too tight.
        lambda x: np.where(np.arange(len(x)) % 32, x, x - 100),
    ],
)
def test_long_rows(shape):
    check(shape(np.random.default_rng(0).normal(size=9999)), [0, 0.001, 0.025, 0.5, 0.6, 0.975, 1])
