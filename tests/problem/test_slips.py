"""Slips get one warning, and correct calls none."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import fastresample as fr

from .test_readings import FEW, NOISE, X

A, B = X[:40], X[:40] + X[40:80]
QUICK = FEW | {"method": "basic"}


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        ((A, B), lambda a, b: np.corrcoef(a, b)[0, 1]),
        ((A, B), lambda a, b: np.mean(np.abs(a - b))),
        ((A, B), lambda a, b, axis: np.std(a - b, axis=axis)),
        ((A * 1e-9, B * 1e-9), lambda a, b: np.mean(a * b)),
        ((A + 1e9, B + 1e9), lambda a, b: stats.pearsonr(a, b).statistic),
        ((A > 0, B > 0), lambda a, b: np.mean(a == b)),
        ((np.where(A > 0, "x", "y"), np.where(B > 0, "x", "y")), lambda a, b: np.mean(a == b)),
    ],
)
def test_a_forgotten_pairing(data, statistic):
    with pytest.warns(RuntimeWarning, match="paired=True") as caught:
        fr.bootstrap(data, statistic, **QUICK)
    assert len(caught) == 1
    assert fr.bootstrap(data, statistic, paired=True, **QUICK).standard_error > 0


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        ((A, B), lambda a, b: np.mean(a - b)),
        ((A + 1e6, A[::-1] + 1e6), lambda a, b: a.sum() - b.sum()),
        ((A, B), lambda a, b: np.mean(a[:, None] > b)),
        ((A, B), lambda a, b: np.diff(a).std() - np.diff(b).std()),
        ((A, B), lambda a, b: a.mean() - b.mean() + NOISE.normal()),
    ],
)
def test_independent_samples_of_one_size(data, statistic):
    assert fr.bootstrap(data, fr.untraced(statistic), **QUICK).standard_error > 0


IDS = np.repeat(np.arange(8), 5)
COLUMNS = {"id": IDS, "name": np.array(list("stuvwxyz"))[IDS], "level": X[IDS], "v": A}
FRAME = pd.DataFrame(COLUMNS)
CLUSTERED = QUICK | {"scheme": fr.schemes.Clustered(IDS), "paired": True}


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        (FRAME, lambda d: d.groupby("id")["v"].mean().mean()),
        (FRAME, lambda d: d.groupby("name")["v"].sum().std()),
        (FRAME.set_index("name"), lambda d: d.groupby("name")["v"].sum().std()),
        (pl.DataFrame(COLUMNS), lambda d: d.group_by("name").agg(pl.col("v").sum())["v"].mean()),
        ((IDS, A), lambda g, v: np.mean([v[g == k].mean() for k in np.unique(g)])),
    ],
)
def test_copies_of_a_cluster_that_merge(data, statistic):
    with pytest.warns(RuntimeWarning, match="drawn twice") as caught:
        fr.bootstrap(data, statistic, **CLUSTERED)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "statistic",
    [
        lambda d: d["v"].mean(),
        lambda d: d["level"].mean(),
        lambda d: d["v"].corr(d["level"]),
        lambda d: d["id"].std(),
        lambda d: d["name"].eq("s").mean(),
        lambda d: X[d["id"]].sum(),
        lambda d: (d["v"] - d.groupby("id")["v"].transform("mean")).abs().mean(),
        lambda d: d.groupby(["id", d.groupby(level=0).cumcount()])["v"].mean().mean(),
    ],
)
def test_copies_of_a_cluster_that_count(statistic):
    assert fr.bootstrap(FRAME, statistic, **CLUSTERED).standard_error > 0


def test_categories_are_no_quantities():
    doses = pd.Series([1, 2, 10] * 10, dtype="category")
    with pytest.warns(RuntimeWarning, match="categorical"):
        fr.bootstrap(doses, "mean", **QUICK)
    for fine in (doses.cat.as_ordered(), pd.Series([0, 1, 1] * 10, dtype="category")):
        assert fr.bootstrap(fine, "mean", **QUICK).estimate == np.asarray(fine).mean()
