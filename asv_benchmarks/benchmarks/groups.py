"""Many groups, and the double bootstrap."""

import numpy as np

import fastresample as fr


class Groups:
    params = ["mean", "median"]
    param_names = ["statistic"]

    def setup(self, statistic):
        rng = np.random.default_rng(0)
        self.x, self.by = rng.lognormal(size=25_000), rng.integers(0, 500, 25_000)
        self.time_by(statistic)

    def time_by(self, statistic):
        fr.bootstrap(self.x, statistic, by=self.by, n_resamples=999, rng=0)


class Calibrated:
    def setup(self):
        self.x = np.random.default_rng(0).normal(size=100)
        self.time_mean()

    def time_mean(self):
        fr.bootstrap(self.x, "mean", method="calibrated", rng=0)
