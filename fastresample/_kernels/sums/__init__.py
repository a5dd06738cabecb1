"""Column sums over a replicate's rows."""
