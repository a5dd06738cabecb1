"""Kernels that fit the built-in models and predict held-out rows."""
