"""The reductions that plans are made of."""
