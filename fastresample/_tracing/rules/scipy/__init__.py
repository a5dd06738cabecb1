"""SciPy's statistics and distances. Most of its special functions are ufuncs, and need no rows."""

from . import association, circular, describing, distances, laws, locations, ranks

RULES = {
    **{
        f"scipy.stats.{name}": rule
        for table in (association, circular, describing, laws, locations, ranks)
        for name, rule in table.RULES.items()
    },
    **distances.RULES,
    "scipy.special.logsumexp": describing.log_sum_exp,
}
