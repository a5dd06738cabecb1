"""Random bits, indices and variates, each a pure function of a key and a counter."""
