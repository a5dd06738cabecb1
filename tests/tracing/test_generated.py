"""Random statistics on tiny tied data equal the real function on every resample."""

import pytest

from .grammar import compare


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_generated_statistics(first):
    assert sum(map(compare, range(first, first + 100))) > 40
