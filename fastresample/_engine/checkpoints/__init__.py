"""Stores finished replicates, and tells one run's from another's."""
