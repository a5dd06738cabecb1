"""Monte Carlo tests under compiled laws."""

from scipy import stats

import fastresample as fr

LAWS = {"poisson": (3,), "gamma": (2.5,), "beta": (0.5, 2), "t": (5,), "nbinom": (0.5, 1e-4)}


class Laws:
    params = (list(LAWS), ["var", "median"])
    param_names = ("law", "statistic")

    def setup(self, law, statistic):
        self.law = getattr(stats, law)(*LAWS[law])
        self.x = self.law.rvs(100, random_state=0)
        self.time_test(law, statistic)

    def time_test(self, law, statistic):
        fr.monte_carlo_test(self.x, self.law, statistic, rng=0)
