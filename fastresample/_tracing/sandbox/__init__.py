"""The copy of a function, and of all that it can reach, on which a trace runs."""
