"""Least squares on resamples, as small corrections to one fit."""
