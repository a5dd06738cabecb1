"""SciPy's statistics. Its special functions are ufuncs, and need no rows here."""

from . import association, describing, laws, locations, ranks

RULES = {
    f"scipy.stats.{name}": rule
    for table in (association, describing, laws, locations, ranks)
    for name, rule in table.RULES.items()
}
