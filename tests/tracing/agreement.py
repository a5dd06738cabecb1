"""Compares a traced statistic with the same function on real resamples."""

import warnings

import numpy as np
from numpy.testing import assert_allclose

import fastresample as fr


def _outcome(procedure, attribute, data, statistic, options):
    with warnings.catch_warnings(action="ignore"):
        try:
            result = procedure(data, statistic, **options)
        except Exception as error:
            return None, type(error)
    return result, getattr(result, attribute)


def assert_traced_like_plain(procedure, attribute, data, statistic, *, must_fuse=True, **options):
    """Both give the same replicates, or both raise the same kind of exception."""
    plain, expected = _outcome(procedure, attribute, data, fr.untraced(statistic), options)
    fused, found = _outcome(procedure, attribute, data, statistic, options)
    if plain is None and not must_fuse:
        assert found is expected
        return None
    if plain is None or fused is None:
        procedure(data, statistic, **options)
    assert plain.backend == "python"
    assert fused.backend == "fused" or not must_fuse, fused.why_not_traced
    scale = np.max(np.abs(expected), where=np.abs(expected) < 1e6, initial=0.1)
    assert_allclose(found, expected, rtol=1e-8, atol=1e-10 * scale)
    assert fused.__dict__.get("names") == plain.__dict__.get("names")
    return fused


def assert_same_bootstrap(data, statistic, **options):
    options = {"n_resamples": 40, "rng": 0} | options
    return assert_traced_like_plain(
        fr.bootstrap, "bootstrap_distribution", data, statistic, **options
    )


def assert_same_jackknife(data, statistic, **options):
    return assert_traced_like_plain(fr.jackknife, "replicates", data, statistic, **options)


def assert_same_permutations(data, statistic, **options):
    options = {"n_resamples": 40, "rng": 0} | options
    return assert_traced_like_plain(
        fr.permutation_test, "null_distribution", data, statistic, **options
    )
