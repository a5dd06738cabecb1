"""Quicker ways to the column sums of a design, each of which can tell the rows that it took."""
