"""What each way of running costs."""

import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import fastresample as fr


class Runs:
    params = ("one thread", "all threads", "executor", "processes", "checkpoint")
    param_names = ("run",)

    def setup(self, run):
        self.x = np.random.default_rng(0).normal(size=100_000)
        self.time_bootstrap(run)

    def time_bootstrap(self, run):
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
            options = {
                "one thread": {"threads": 1},
                "executor": {"executor": pool},
                "processes": {"processes": 2},
                "checkpoint": {"checkpoint": folder},
            }
            fr.bootstrap(self.x, "mean", rng=0, run=fr.Run(**options.get(run, {})))
