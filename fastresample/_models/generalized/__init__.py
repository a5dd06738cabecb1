"""Generalized linear models with their canonical links."""
