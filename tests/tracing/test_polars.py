"""Simple functions of polars objects trace, and others fall back."""

import numpy as np
import polars as pl
import pytest

from .agreement import assert_same_bootstrap

RNG = np.random.default_rng(0)
FRAME = pl.DataFrame(
    {
        "x": RNG.gamma(3.0, size=20),
        "n": RNG.integers(4, size=20),
        "arm": RNG.choice(["a", "b"], 20),
        "gappy": [None, *RNG.normal(size=19).tolist()],
    }
)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda d: d["x"].mean() / d["x"].std() + d["n"].sum() / d.height,
        lambda d: d.filter(d["arm"] == "a")["x"].median() - (2 * d["x"] - d["n"]).abs().max(),
        lambda d: ((d["x"] > 2) & ~(d["n"] == 1)).mean() + np.log(d["x"].to_numpy()).var(),
    ],
)
def test_traces(statistic):
    assert_same_bootstrap(FRAME, statistic, method="percentile")


@pytest.mark.parametrize(
    "statistic",
    [
        lambda d: d["gappy"].mean(),
        lambda d: (d["n"] / d["n"] > 0.5).mean(),
        lambda d: d.select(pl.col("x").mean()).item(),
        lambda d: d.filter(d["x"] > 6)["x"].mean() or 0.0,
    ],
)
def test_nulls_and_nan_keep_their_meaning(statistic):
    assert_same_bootstrap(FRAME, statistic, method="percentile", must_fuse=False)
