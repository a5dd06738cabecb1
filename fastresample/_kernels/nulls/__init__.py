"""Null simulators, and the counting of their tails."""
