"""Monte Carlo tests against SciPy, with the same arguments."""

from functools import partial

import numpy as np
from scipy import stats

import fastresample as fr

from .timing import Row


def rows():
    for name, law in ("Poisson", stats.poisson(3)), ("gamma", stats.gamma(2.5)):
        arguments = law.rvs(100, random_state=0), law.rvs, np.var
        yield Row(
            f"Monte Carlo test of a variance, {name} null, n = 100",
            partial(fr.monte_carlo_test, *arguments),
            {"SciPy": partial(stats.monte_carlo_test, *arguments)},
        )
