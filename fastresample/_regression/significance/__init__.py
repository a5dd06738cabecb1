"""Tests of coefficients that adjust for the other columns."""
