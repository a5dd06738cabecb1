"""An A/B test of clicks per view, by user, on a folder of Parquet files."""

import tempfile
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd

import fastresample as fr

USERS, DAYS, SESSIONS = 20_000, 7, 30_000


def write_log(folder):
    """Simulate a file for each day. Arm B clicks 5% more, and users differ."""
    rng = np.random.default_rng(0)
    treated = rng.random(USERS) < 0.5
    chances = rng.beta(2, 18, USERS) * np.where(treated, 1.05, 1)
    for day in range(DAYS):
        user, views = rng.integers(USERS, size=SESSIONS), 1 + rng.poisson(4, SESSIONS)
        sessions = {
            "user": [f"user {number}" for number in user],
            "arm": np.where(treated[user], "B", "A"),
            "views": views,
            "clicks": rng.binomial(views, chances[user]),
        }
        pd.DataFrame(sessions).to_parquet(folder / f"day-{day}.parquet")


def lift(sessions):
    """Return the relative gain in clicks per view."""
    a, b = sessions[sessions.arm == "A"], sessions[sessions.arm == "B"]
    return (b.clicks.sum() / b.views.sum()) / (a.clicks.sum() / a.views.sum()) - 1


with tempfile.TemporaryDirectory() as name:
    write_log(Path(name))
    log = dd.read_parquet(name)
    sessions = log[["arm", "views", "clicks"]]
    result = fr.bootstrap(sessions, lift, scheme=fr.schemes.Poisson(log.user), rng=1)
    naive = fr.bootstrap(sessions, lift, scheme=fr.schemes.Poisson(), rng=1)

print(result)
print(f"Taking sessions to be independent would give an error of {naive.standard_error:.4f}.")
