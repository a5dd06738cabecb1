"""Helpers that know nothing of resampling: types, warnings, memory, printing and plotting."""
