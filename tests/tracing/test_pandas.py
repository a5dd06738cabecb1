"""Functions of pandas objects trace, with pandas' own rules."""

import numpy as np
import pandas as pd
import pytest

import fastresample as fr

from .agreement import assert_same_bootstrap, assert_same_jackknife, assert_same_permutations
from .test_idioms import line

RNG = np.random.default_rng(0)
N = 30
FRAME = pd.DataFrame(
    {
        "when": pd.date_range("2020-01-01", periods=N),
        "x": RNG.gamma(3.0, size=N),
        "y": RNG.normal(size=N),
        "gappy": np.where(RNG.random(N) < 0.2, np.nan, RNG.normal(size=N)),
        "n": RNG.integers(5, size=N),
        "won": RNG.random(N) < 0.4,
        "arm": RNG.choice(["a", "b"], N),
        "site": RNG.choice(list("pqrstuvw"), N),
        "note": RNG.choice(np.array(["u", "v", None]), N),
        "level": pd.Categorical(RNG.choice(["low", "high"], N), ["low", "high"]),
        "nullable": pd.array(RNG.integers(9, size=N), "Int64"),
    }
)
BY_SITE = dict(list(FRAME.groupby("site")))
NUMBERS = FRAME[["x", "y", "gappy"]]


def uplift(d):
    d = d.copy()
    d["rate"] = d.x / (1 + d.n)
    d.loc[d.y < 0, "rate"] = 0
    means = d.groupby("arm")["rate"].mean()
    return means["b"] - means.loc["a"]


def drawdown(d):
    wealth = (1 + d["y"] / 100).cumprod()
    return (wealth / wealth.cummax() - 1).min()


OF_FRAMES = [
    lambda d: d.sort_values("n").head(7)["x"].mean(),
    lambda d: d.sort_values("n", ascending=False)["x"].head(7).mean(),
    lambda d: d["gappy"].describe(),
    lambda d: d.pivot_table(values="x", index="arm", columns="won").mean().sum(),
    lambda d: d["x"].mean() / d.x.std() + d.gappy.sum() / len(d) + d.gappy.count(),
    lambda d: (d.gappy.var(), d.gappy.sem(), d.gappy.median(), d.gappy.min(), d.won.mean()),
    lambda d: (np.mean(d.gappy), np.std(d.x), np.median(d.x), np.log(d.x).max(), d.shape[0]),
    lambda d: (d.x.skew(), d.gappy.kurt(), d.n.nunique(), d.nullable.mean()),
    lambda d: d.gappy.quantile([0.25, 0.75]),
    lambda d: d.loc[d.arm == "a", "x"].mean() - d[d.arm == "b"].x.mean(),
    lambda d: d[(d.x > 2) & ~d.won]["y"].std() + len(d[d.site.isin(["p", "q"])]),
    lambda d: d.query("arm == 'a' and 1 < x < 5").y.sum() + (d.level == "low").mean(),
    lambda d: d.x.corr(d.gappy) + d.x.cov(d.y) + (d.note == "u").mean() + d.note.isna().sum(),
    lambda d: d[["x", "y", "gappy"]].mean(),
    lambda d: d[["x", "y"]].corr().iloc[0, 1] + d[["x", "y"]].cov().loc["x", "y"],
    lambda d: d[["x", "gappy"]].mean(axis=1).std() + d[["x", "y"]].to_numpy().max(),
    lambda d: (d[["x", "y"]] - d[["x", "y"]].mean()).abs().mean(),
    lambda d: d.dropna(subset=["gappy"]).x.mean() + d.gappy.fillna(1).clip(0, 2).mean(),
    lambda d: d.assign(z=lambda e: e.x * e.y).z.sum() / d.x.between(1, 4).sum(),
    lambda d: d.arm.map({"a": 1, "b": 3}).mean() + d.x.apply(np.sqrt).mean(),
    lambda d: np.average(d.y, weights=d.x) + np.polyfit(d.x, d["y"].values, 1)[0],
    lambda d: d.x.diff().std() + d.x.autocorr() + d.x.sort_values().iloc[-2],
    lambda d: d.groupby("arm").x.mean(),
    lambda d: d.groupby("site")["gappy"].mean(),
    lambda d: d.groupby("site")["x"].sum().std() + d.groupby("note").y.count().max(),
    lambda d: d.groupby("arm")["x"].median().diff().iloc[-1] + d.groupby("won").size()[True],
    lambda d: d.groupby("arm")[["x", "y"]].sum().values,
    lambda d: d.groupby("arm").x.agg(["mean", "std"]),
    lambda d: d.groupby("arm").agg(top=("x", "max"), n=("y", "count"))["top"],
    lambda d: d.groupby("arm").apply(lambda g: g.x.sum() / g.n.sum()),
    lambda d: [g.y.mean() for _, g in d.groupby("arm")],
    lambda d: d.groupby(["arm", "won"]).x.mean().unstack().values,
    lambda d: d.groupby("level", observed=True).x.mean()["high"],
    lambda d: d.site.value_counts(normalize=True),
    lambda d: d.site.value_counts().get("p", 0) + d.n.value_counts().max(),
    lambda d: pd.crosstab(d.arm, d.won).values,
    lambda d: pd.crosstab(d.arm, d.won, normalize="index").loc["a", True],
    lambda d: pd.Series({"x": d.x.mean(), "y": d.y.mean()}),
    lambda d: (d.y - d.groupby("arm").y.transform("mean")).std(),
    uplift,
    drawdown,
]
OF_ROW_NUMBERS = [
    lambda i: FRAME.iloc[i].x.mean() / FRAME["x"].iloc[i].std() + FRAME.y.values[i].max(),
    lambda i: FRAME.loc[i, "x"].sum() - FRAME.x.mean() + np.asarray(FRAME.y)[i].mean(),
    lambda i: NUMBERS.take(i).mean() + NUMBERS.iloc[i, 0].median(),
    lambda i: uplift(FRAME.iloc[i]),
    lambda i: pd.DataFrame({"k": FRAME.arm.values[i], "v": i}).groupby("k").v.mean(),
    lambda i: pd.Series(i).std(),
]


@pytest.mark.parametrize(
    ("data", "statistic"),
    [*((FRAME, f) for f in OF_FRAMES), *((np.arange(N), f) for f in OF_ROW_NUMBERS)],
    ids=line,
)
def test_bootstrap_and_jackknife(data, statistic):
    assert_same_bootstrap(data, statistic, method="percentile", n_resamples=25)
    assert_same_jackknife(data, statistic)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda ids: uplift(pd.concat([BY_SITE[k] for k in ids], ignore_index=True)),
        lambda ids: pd.concat([FRAME[FRAME.site == k] for k in ids]).gappy.median(),
    ],
)
def test_frames_of_drawn_clusters(statistic):
    assert_same_bootstrap(np.array(list(BY_SITE)), statistic, n_resamples=15)


def test_rows_move_between_frames():
    data = FRAME[FRAME.arm == "a"], FRAME[FRAME.arm == "b"]
    assert_same_permutations(data, lambda a, b: a.x.sum() / a.n.sum() - b[b.won].x.mean())


def test_crosstab_of_shuffled_labels():
    data = FRAME["won"].to_numpy(int), FRAME["n"].to_numpy() % 3
    assert_same_permutations(
        data, lambda a, b: (pd.crosstab(a, b).to_numpy() ** 2).sum(), permutation_type="pairings"
    )


def test_series_as_samples():
    assert_same_bootstrap((FRAME.x, FRAME.gappy), lambda x, y: x.corr(y), paired=True)


@pytest.mark.parametrize(
    ("statistic", "reason"),
    [
        (lambda d: (d.x - FRAME.y).mean(), "align"),
        (lambda d: (d.x[d.won] - d.y).mean(), "different ways"),
        (lambda d: d.index.to_numpy().mean(), "index"),
        (lambda d: d.site.value_counts().iloc[1], "order"),
        (lambda d: d.when.dt.day.mean(), "datetime"),
        (lambda d: d.x.rolling(3).mean().max(), "rolling"),
    ],
    ids=line,
)
@pytest.mark.filterwarnings("ignore")
def test_falls_back(statistic, reason):
    assert reason in fr.bootstrap(FRAME, statistic, n_resamples=3, method="basic").why_not_traced


def test_an_outside_frame_is_not_changed():
    table = NUMBERS.copy()

    def statistic(i):
        table["last"] = i
        return table["last"].mean()

    assert fr.bootstrap(np.arange(N), statistic, n_resamples=3, method="basic").backend == "python"
