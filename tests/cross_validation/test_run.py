import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import LinearRegression

import fastresample as fr
from fastresample._engine import chunks, job
from fastresample.models import KNN, LDA, OLS, QDA, KernelDensity, Loess, Polynomial, Ridge

from .reference import class_data, regression_data

X, Y = regression_data(0, 101, 5)
POINTS, CODES = class_data(0, 101, 5)
CASES = {
    "linear": ([OLS(), Ridge(2.0), OLS(False)], X, Y),
    "large": ([OLS()], *regression_data(0, 7_000, 6)),
    "wide": ([Ridge(1e-6)], *regression_data(0, 12, 3_000)),
    "curves": ([Polynomial(3), Loess(), LinearRegression(), Polynomial(1)], X[:, :1], Y),
    "classes": ([LDA(), KNN(3), QDA(), KNN(8)], POINTS, np.array(list("xyz"))[CODES]),
    "density": ([KernelDensity(0.5), KernelDensity(1.0)], X, None),
}


def assert_same(a, b):
    for name in ("error", "standard_error", "apparent_error", "predictions", "coefficients"):
        assert_array_equal(getattr(a, name), getattr(b, name))


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("cv", ["loo", 6])
@pytest.mark.parametrize("case", CASES)
def test_where_the_work_is_done_changes_no_bit(case, cv, processes, tmp_path, monkeypatch):
    select = partial(fr.select_model, *CASES[case], cv=cv, rng=1)
    plain = select(run=fr.Run(threads=1))
    monkeypatch.setattr(chunks, "_PARALLEL_NANOSECONDS", 0)
    found = [select(run=fr.Run(threads=2)), select(run=fr.Run(executor=processes))]
    monkeypatch.setattr(job, "_CHUNK_NUMBERS", 333)
    with ThreadPoolExecutor(2) as pool:
        found.append(select(run=fr.Run(executor=pool)))
    for shard in range(3):
        select(run=fr.Run(checkpoint=tmp_path, shard=(shard, 3)))
    stored = set(tmp_path.iterdir())
    found.append(select(run=fr.Run(checkpoint=tmp_path)))
    assert set(tmp_path.iterdir()) == stored
    for choice in found:
        for a, b in zip(choice.results, plain.results, strict=True):
            assert_same(a, b)


@pytest.mark.parametrize("options", [{"cv": "loo"}, {"cv": 5}, {"cv": 4, "repeats": 2}])
def test_a_shard_returns_its_share(options, tmp_path):
    validate = partial(fr.cross_validate, OLS(), X, Y, rng=0, **options)
    whole = validate()
    parts = [validate(run=fr.Run(checkpoint=tmp_path, shard=(i, 3))) for i in range(3)]
    assert_array_equal(np.concatenate([part.fold_errors for part in parts]), whole.fold_errors)
    assert_array_equal(np.vstack([part.coefficients for part in parts]), whole.coefficients)
    first = len(parts[0].fold_errors)
    for fold in range(len(parts[1].fold_errors)):
        own, same = parts[1].folds == fold, whole.folds == first + fold
        assert_array_equal(own.nonzero()[-1], same.nonzero()[-1])
        assert_array_equal(parts[1].losses[own], whole.losses[same])
    assert parts[1].error == pytest.approx(np.nanmean(parts[1].losses))


def test_a_checkpoint_knows_its_job(tmp_path):
    class Constant:
        def __init__(self, value):
            self.value = value

        def fit(self, X, y):
            pass

        def predict(self, X):
            return np.full(len(X), self.value)

    validate = partial(fr.cross_validate, run=fr.Run(checkpoint=tmp_path))
    with pytest.raises(ValueError, match="explicit seed"):
        validate(Constant(1), X, Y)
    validate(Constant(1), X, Y, cv="loo")
    for model, y, cv, name in [
        (Constant(2), Y, "loo", "model"),
        (Constant(1), -Y, "loo", "data"),
        (Constant(1), Y, np.arange(101)[::-1], "folds"),
    ]:
        with pytest.raises(ValueError, match=f"different {name}\\."):
            validate(model, X, y, cv=cv)


def test_progress_counts_folds(capsys):
    fr.cross_validate(KNN(3), POINTS, CODES, cv=7, run=fr.Run(progress=True))
    assert "7/7" in capsys.readouterr().err.replace(".00", "")
