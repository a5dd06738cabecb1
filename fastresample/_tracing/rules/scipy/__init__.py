"""SciPy's statistics and distances. Most of its special functions are ufuncs, and need no rows."""

from .. import numpy
from ..numpy.fitting import Unknown
from . import association, circular, describing, distances, laws, locations, ranks

# With their defaults, these are NumPy's functions of the same names.
_OF_MATRICES = "solve", "inv", "pinv", "det", "eigvalsh"

RULES = {
    **{
        f"scipy.stats.{name}": rule
        for table in (association, circular, describing, laws, locations, ranks)
        for name, rule in table.RULES.items()
    },
    **distances.RULES,
    **{f"scipy.linalg.{name}": numpy.RULES[f"numpy.linalg.{name}"] for name in _OF_MATRICES},
    "scipy.linalg.lstsq": lambda a, b: (
        numpy.RULES["numpy.linalg.lstsq"](a, b)[0],
        *[Unknown()] * 3,
    ),
    "scipy.integrate.trapezoid": numpy.RULES["numpy.trapezoid"],
    "scipy.special.logsumexp": describing.log_sum_exp,
}
