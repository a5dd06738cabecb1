"""How kernels are typed, compiled, cached, called by address and spread over threads."""
