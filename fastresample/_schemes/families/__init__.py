"""SciPy's families of distributions: how to fit them, and to draw from them in kernels."""
