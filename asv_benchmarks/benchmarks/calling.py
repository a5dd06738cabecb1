"""Statistics that stay in Python."""

import numpy as np
import pandas as pd

import fastresample as fr


class Untraced:
    params = ["floats", "integers", "frame"]
    param_names = ["data"]

    def setup(self, data):
        x = np.random.default_rng(0).poisson(3, 100)
        forms = {"floats": 1.0 * x, "integers": x, "frame": pd.DataFrame({"x": x})}
        self.data, self.statistic = forms[data], fr.untraced(len)
        self.time_handing_over(data)

    def time_handing_over(self, data):
        fr.permutation_test(
            (self.data,), self.statistic, permutation_type="pairings", n_resamples=999, rng=0
        )
