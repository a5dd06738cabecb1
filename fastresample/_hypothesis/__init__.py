"""Permutation, bootstrap and Monte Carlo tests."""
