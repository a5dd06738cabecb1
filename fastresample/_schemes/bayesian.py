"""The Bayesian scheme."""

from .scheme import Scheme


class Bayesian(Scheme):
    """Weigh the rows by a flat Dirichlet draw."""
