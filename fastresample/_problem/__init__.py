"""A statistic of any kind, bound to clean samples."""
