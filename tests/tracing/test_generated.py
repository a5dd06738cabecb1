"""Random statistics on tiny tied data equal the real function on every resample."""

import numpy as np
import pytest

from .agreement import assert_same_bootstrap
from .grammar import compare
from .rare import assert_same_on_every_resample


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_generated_statistics(first):
    assert sum(map(compare, range(first, first + 100))) > 40


def slope(x, k):
    return np.polyfit(k, x, 1)[0]


@pytest.mark.parametrize(
    ("x", "k", "statistic"),
    [
        ([1, 0, 2, 1, 2, 2], [0, 1, 2, 2, 1, 0], lambda x, k: 1.0 * (slope(x, k) > 0) + x.max()),
        ([0, 0.1, 0.1, 1.5, 0, 0], [0, 1, 2, 0, 0, 2], lambda x, k: x.std(ddof=1) / slope(x, k)),
    ],
)
def test_values_that_are_zero_on_paper(x, k, statistic):
    assert_same_on_every_resample((np.array(x, float), np.array(k)), statistic, most_exits=0.8)


def test_the_variance_of_equal_fractions():
    data = np.array([0.2, 0.2, 0.1, 0.1, 0.2, 0.3]), np.array([0, 1, 0, 0, 1, 0])
    options = {"paired": True, "method": "percentile", "n_resamples": 400, "must_fuse": False}
    assert_same_bootstrap(data, lambda x, k: x[k > 0].std() == 0, **options)
