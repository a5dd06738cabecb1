"""The graph, its stand-in arrays and their reductions. Nothing here knows a library function."""
