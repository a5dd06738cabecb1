"""The bootstrap of regression coefficients and of fitted curves."""
