"""The Poisson bootstrap of Dask collections: each partition gives sums, and those merge."""
