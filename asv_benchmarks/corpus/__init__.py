"""Statistics in the idioms of public code, each as a call that SciPy takes too.

They are model-written, after public calls of SciPy's resampling functions and hand-written loops,
with the families in about the proportions found there. None was chosen for being traceable.
"""
