"""The Poisson bootstrap, in memory and on Dask arrays."""

import numpy as np

import fastresample as fr


class Poisson:
    params = ([False, True], [False, True])
    param_names = ("dask", "units")

    def setup(self, dask, units):
        rng = np.random.default_rng(0)
        x, users = rng.normal(size=1_000_000), rng.integers(100_000, size=1_000_000)
        if dask:
            import dask.array as da

            x, users = da.from_array(x, 250_000), da.from_array(users, 250_000)
        self.x, self.scheme = x, fr.schemes.Poisson(users if units else None)
        self.time_mean(dask, units)

    def time_mean(self, dask, units):
        fr.bootstrap(self.x, "mean", scheme=self.scheme, n_resamples=199, rng=0)
