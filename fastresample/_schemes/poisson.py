"""The Poisson scheme."""

from .scheme import Scheme


class Poisson(Scheme):
    """Take each row, or unit, a Poisson(1) number of times."""
