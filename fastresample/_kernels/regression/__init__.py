"""Kernels that refit a regression or a curve to resamples."""
