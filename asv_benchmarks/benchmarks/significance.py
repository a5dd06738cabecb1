"""Whole calls of the hypothesis tests."""

import numpy as np

import fastresample as fr


def _calls():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 500))
    whole, table, points = (
        rng.integers(1000, size=(2, 50)),
        rng.poisson(8, (5, 5)),
        rng.random((2000, 2)),
    )
    return {
        "t": lambda: fr.permutation_test((x, y), "t", rng=0),
        "median difference": lambda: fr.permutation_test((x, y), "median_difference", rng=0),
        "enumerated": lambda: fr.permutation_test((x[:10], y[:10]), "t", n_resamples=np.inf),
        "convolved": lambda: fr.permutation_test(whole, "t", n_resamples=np.inf),
        "sign flips": lambda: fr.sign_flip_test(np.append(x, y), rng=0),
        "bootstrap test": lambda: fr.bootstrap_test((x, y), "welch_t", rng=0),
        "table": lambda: fr.contingency_test(table, rng=0),
        "few points": lambda: fr.nearest_neighbor_test(points[:50], rng=0),
        "many points": lambda: fr.nearest_neighbor_test(points, n_resamples=999, rng=0),
    }


class Tests:
    params = list(_calls())
    param_names = ("test",)

    def setup(self, test):
        self.call = _calls()[test]
        self.call()
        self.call()

    def time_test(self, test):
        self.call()


class MaxT:
    def setup(self):
        self.data = np.random.default_rng(0).normal(size=(2, 50, 10_000))
        fr.permutation_test(self.data[..., :100], "t", rng=0).adjusted_pvalue()

    def time_wide(self):
        fr.permutation_test(self.data, "t", two_sided="absolute", rng=0).adjusted_pvalue()

    peakmem_wide = time_wide


class Screen:
    def setup(self):
        self.data = np.random.default_rng(0).normal(size=(2, 50, 10_000))
        self.time_stop_after()

    def time_stop_after(self):
        fr.permutation_test(self.data, "t", stop_after=10, rng=0)
