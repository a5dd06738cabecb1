"""The Subsample scheme."""

from .scheme import Scheme


class Subsample(Scheme):
    """Draw m rows out of n."""
