import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastresample as fr
from fastresample._engine import chunks, job
from fastresample.models import Loess, Polynomial, Ridge
from fastresample.schemes import Clustered, MovingBlock

from .reference import regression_data

X, Y = regression_data(0, 61, 13)
FAR = np.append(X[1:, 0], 1e9)
CLUSTERS = Clustered(np.arange(61) % 19)
regression = partial(fr.regression_bootstrap, y=Y, n_resamples=101, rng=1)
curve = partial(fr.curve_bootstrap, x=X[:, 0], y=Y, grid=[1, 2, 3], n_resamples=101, rng=1)
CASES = {
    "pairs": partial(regression, X[:, :4]),
    "wide pairs": partial(regression, X, method="studentized"),
    "far row": partial(regression, FAR, statistic=lambda b: b[0] * b[1]),
    "clusters": partial(regression, X[:, :2], scheme=CLUSTERS, method="studentized"),
    "blocks": partial(regression, X[:, :2], scheme=MovingBlock(5)),
    "residuals": partial(regression, X, resample="residuals", method="studentized"),
    "wild": partial(regression, X, resample="wild", weights="mammen", method="studentized"),
    "wild clusters": partial(regression, X, resample="wild", scheme=CLUSTERS),
    "logistic": partial(
        regression,
        X[:, :2],
        y=Y % 1 > 0.5,
        family="binomial",
        scheme=CLUSTERS,
        method="studentized",
    ),
    "counts": partial(regression, X[:, :2], y=abs(Y) // 1, family="poisson", resample="parametric"),
    "normal": partial(regression, X, resample="parametric", method="studentized"),
    "weights": partial(regression, X, scheme=fr.schemes.Bayesian()),
    "loess": partial(curve, Loess()),
    "polynomial": partial(curve, Polynomial(3), resample="residuals"),
    "any model": partial(curve, Ridge(1.0), method="basic"),
}


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("case", CASES)
def test_a_replicate_depends_on_the_seed_alone(case, processes, tmp_path, monkeypatch):
    call = CASES[case]
    plain = call(run=fr.Run(threads=1))
    replicates = plain.bootstrap_distribution
    assert_array_equal(call(n_resamples=66).bootstrap_distribution, replicates[..., :66])
    assert not np.isin(call(rng=2).bootstrap_distribution, replicates).any()
    monkeypatch.setattr(chunks, "_PARALLEL_NANOSECONDS", 0)
    found = [call(run=fr.Run(threads=2)), call(run=fr.Run(executor=processes))]
    monkeypatch.setattr(job, "_CHUNK_NUMBERS", 40)
    shards = [call(run=fr.Run(checkpoint=tmp_path, shard=(i, 2))) for i in range(2)]
    assert_array_equal(np.hstack([own.bootstrap_distribution for own in shards]), replicates)
    for result in [*found, call(run=fr.Run(checkpoint=tmp_path))]:
        assert_array_equal(result.bootstrap_distribution, replicates)
        assert_array_equal(result.confidence_interval, plain.confidence_interval)


@pytest.mark.parametrize(
    ("call", "changes"),
    [
        (
            partial(regression, X=X, resample="wild"),
            {
                "data": {"y": -Y},
                "resample": {"resample": "pairs"},
                "weights": {"weights": "webb"},
                "leverage_adjusted": {"leverage_adjusted": True},
                "intercept": {"intercept": False},
                "scheme": {"scheme": CLUSTERS},
                "method": {"method": "studentized"},
                "statistic": {"statistic": np.negative},
                "seed": {"rng": 2},
            },
        ),
        (
            partial(curve, model=Loess()),
            {"model": {"model": Loess(0.5)}, "grid": {"grid": [1, 2, 4]}},
        ),
    ],
)
def test_a_checkpoint_knows_its_options(call, changes, tmp_path):
    run = fr.Run(checkpoint=tmp_path)
    call(run=run)
    for name, change in changes.items():
        with pytest.raises(ValueError, match=f"different {name}"):
            call(run=run, **change)
