"""A user's function, called as it is: in Python, or compiled by numba."""
