"""Every scheme with every kind of statistic."""

import copy
import dataclasses
import pickle

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample import schemes

from ..slow import EQUIVALENTS, name

N = 23
RNG = np.random.default_rng(0)
X, Y = RNG.gamma(3.0, size=(2, N))
BLOCKS = [
    schemes.MovingBlock,
    schemes.NonOverlappingBlock,
    schemes.CircularBlock,
    schemes.StationaryBlock,
]
SCHEMES = [
    schemes.Stratified(RNG.integers(0, 3, N)),
    schemes.Clustered(RNG.integers(0, 9, N)),
    schemes.Weighted(RNG.random(N)),
    schemes.Smoothed(0.2),
    schemes.Parametric("normal"),
    schemes.Autoregressive(2),
    schemes.Subsample(12),
    schemes.Subsample(12, replace=False),
    *(block(4) for block in BLOCKS),
]
every_scheme = pytest.mark.parametrize("scheme", SCHEMES, ids=lambda s: type(s).__name__)


@numba.njit
def compiled(x, y):
    return x[0] + (x * y).mean()


@every_scheme
@pytest.mark.filterwarnings("ignore:.*grows with the sample")
@pytest.mark.parametrize("case", [case for case in EQUIVALENTS if case.samples < 3], ids=name)
def test_builtins(scheme, case):
    data, options = (X, Y)[: case.samples], {"scheme": scheme, "paired": True, "rng": 1}
    result = fr.bootstrap(data, case.builtin, n_resamples=12, method="basic", **options)
    expected = [case.slow(*resample) for resample in fr.resamples(data, 12, **options)]
    assert_allclose(result.bootstrap_distribution, np.transpose(expected), rtol=1e-9, atol=1e-12)


@every_scheme
@pytest.mark.parametrize(
    "statistic", [compiled, compiled.py_func, lambda x, y, axis: x[..., 0] + (x * y).mean(axis)]
)
def test_callables(scheme, statistic):
    options = {"scheme": scheme, "paired": True, "rng": 1}
    result = fr.bootstrap((X, Y), statistic, n_resamples=1500, batch=400, **options)
    expected = [compiled.py_func(*resample) for resample in fr.resamples((X, Y), 1500, **options)]
    assert_allclose(result.bootstrap_distribution, expected, rtol=1e-12)


@every_scheme
def test_same_bits_however_it_is_cut(scheme):
    options = {"scheme": scheme, "rng": 1}
    whole = fr.bootstrap(X, "std", n_resamples=5000, **options)
    first = fr.bootstrap(X, "std", n_resamples=333, run=fr.Run(threads=1), **options)
    both = fr.bootstrap(X, "std", n_resamples=4667, bootstrap_result=first, **options)
    assert_array_equal(both.bootstrap_distribution, whole.bootstrap_distribution)


@every_scheme
def test_bca_or_a_reason(scheme):
    result = fr.bootstrap(X, "mean", scheme=scheme, rng=0)
    if isinstance(scheme, schemes.Stratified | schemes.Clustered | schemes.Weighted):
        assert result.method == "BCa"
        return
    assert result.method == ("basic" if isinstance(scheme, schemes.Subsample) else "percentile")
    with pytest.raises(ValueError, match=r"not valid.*because"):
        result.interval("BCa")
    with pytest.raises(ValueError, match=r"not valid.*because"):
        fr.bootstrap(X, "mean", scheme=scheme, method="bca")


@every_scheme
def test_indices_or_a_reason(scheme):
    if isinstance(scheme, schemes.Clustered) or not scheme._picks_rows:
        with pytest.raises(ValueError, match="resamples"):
            fr.indices(N, 5, scheme=scheme)
    else:
        rows = fr.indices(N, 5, scheme=scheme, rng=0)
        assert_array_equal(X[rows], list(fr.resamples(X, 5, scheme=scheme, rng=0)))


@every_scheme
def test_schemes_are_frozen_values(scheme):
    twin = pickle.loads(pickle.dumps(scheme))
    assert len({scheme, twin, copy.copy(scheme), *SCHEMES}) == len(SCHEMES)
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(scheme, dataclasses.fields(scheme)[0].name, 1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: schemes.MovingBlock(N + 1), "longer than the series"),
        (lambda: schemes.MovingBlock(2.5), "`length`"),
        (lambda: schemes.StationaryBlock(0.5), "`length`"),
        (lambda: schemes.Clustered(np.zeros(N)), "single cluster"),
        (lambda: schemes.Clustered([0, 1]), "`labels` has length 2"),
        (lambda: schemes.Stratified([0] * (N - 1) + [None]), "missing"),
        (lambda: schemes.Weighted(-X), "negative"),
        (lambda: schemes.Weighted(0 * X), "zero"),
        (lambda: schemes.Subsample(N + 1), "`size`"),
        (lambda: schemes.Subsample(N, replace=False), "`size`"),
        (lambda: schemes.Subsample(0.5), "`size`"),
        (lambda: schemes.Subsample(5, rate=0), "`rate`"),
        (lambda: schemes.Subsample(5, replace="no"), "`replace`"),
        (lambda: schemes.Smoothed(-1), "`bandwidth`"),
        (lambda: schemes.Parametric("gama"), "Did you mean 'gamma'"),
        (lambda: schemes.Parametric(stats.poisson), "not whole numbers"),
        (lambda: schemes.Parametric(lambda rng, size: rng.random(3)), "shape"),
        (lambda: schemes.Autoregressive(15), "lower order"),
    ],
)
def test_bad_schemes(make, message):
    with pytest.raises(ValueError, match=message):
        fr.bootstrap(X, "mean", scheme=make())
