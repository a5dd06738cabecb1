"""How close a null value must be to the observed one to count as equal.

Two arrangements that tie on paper differ by rounding, in the data and in the statistic. The
tolerance is what that rounding does to the statistic at the data, so other null values, however
large, have no part in it.
"""
