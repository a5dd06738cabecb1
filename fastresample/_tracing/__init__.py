"""Learns a Python statistic's plan by calling it on stand-ins, where that is sound."""
