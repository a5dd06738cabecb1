"""Reductions of a replicate that are not sums."""
