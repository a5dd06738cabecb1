import contextlib
import errno
import hashlib
import json
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import fastresample as fr
from fastresample._engine import execute
from fastresample._engine.checkpoints import fingerprint, parts
from fastresample._engine.job import Job

from .procedures import PROCEDURES, X, Y

VERSION_1 = Path(__file__).parent / "version_1"


def call(folder, shard=None, **changes):
    options = {"data": X, "statistic": "mean", "n_resamples": 300, "rng": 1} | changes
    return fr.bootstrap(
        run=fr.Run(checkpoint=folder, shard=shard), **options
    ).bootstrap_distribution


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def computed(monkeypatch):
    """The ranges that runs with a checkpoint had to compute."""
    ranges, chunks = [], execute._chunks

    def recording(job, missing, run):
        ranges.extend(missing if run.checkpoint else [])
        return chunks(job, missing, run)

    monkeypatch.setattr(execute, "_chunks", recording)
    return ranges


@pytest.mark.parametrize("name", PROCEDURES)
def test_shards_gather_to_the_same_bits(tmp_path, computed, name):
    procedure = PROCEDURES[name]
    whole = procedure(None)
    third = len(whole) // 3
    for i in (2, 0):
        assert_array_equal(
            procedure(fr.Run(checkpoint=tmp_path, shard=(i, 3))), whole[i * third :][:third]
        )
    computed.clear()
    for _ in range(2):
        assert_array_equal(procedure(fr.Run(checkpoint=tmp_path)), whole)
    assert computed == [range(third, 2 * third)]


def test_more_or_fewer_resamples_reuse_the_folder(tmp_path, computed):
    results = [call(tmp_path, n_resamples=count) for count in (300, 500, 100)]
    assert computed == [range(300), range(300, 500)]
    assert_array_equal(results[1], call(None, n_resamples=500))
    assert_array_equal(results[2], results[0][:100])


def test_an_interrupted_run_keeps_what_it_finished(tmp_path, computed):
    budget = [300]

    def statistic(x):
        budget[0] -= 1
        if not budget[0]:
            raise KeyboardInterrupt
        time.sleep(0.001)
        return x.mean()

    options = {"statistic": statistic, "n_resamples": 320, "method": "basic"}
    with pytest.raises(KeyboardInterrupt):
        call(tmp_path, **options)
    assert_array_equal(call(tmp_path, **options), call(None, **options))
    assert computed[-1].start > 0


def with_level(q):
    return lambda x: np.quantile(np.round(x), q)


@pytest.mark.parametrize(
    ("first", "second", "named"),
    [
        ({}, {"data": Y}, "data"),
        ({}, {"statistic": "median"}, "statistic"),
        ({}, {"scheme": fr.schemes.MovingBlock(3)}, "scheme"),
        ({}, {"rng": 2}, "seed"),
        ({}, {"method": "studentized"}, "method"),
        (
            {"statistic": lambda x: x.max() - x.min()},
            {"statistic": lambda x: abs(x[0] - x).max() * 0 + np.ptp(x)},
            "statistic",
        ),
        ({"statistic": with_level(0.5)}, {"statistic": with_level(0.501)}, "statistic"),
        ({"scheme": fr.schemes.Weighted(X)}, {"scheme": fr.schemes.Weighted(Y)}, "scheme"),
    ],
)
def test_another_job_is_refused_and_nothing_is_touched(tmp_path, first, second, named):
    call(tmp_path, **first)
    (tmp_path / f"torn{parts.SUFFIX}").write_bytes(b"half")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=f"different {named}\\."):
        call(tmp_path, **second)
    assert contents(tmp_path) == before


def test_a_hidden_difference_shows_in_the_observed_value(tmp_path):
    def by_name(name):
        return lambda x: getattr(x, name)()

    call(tmp_path, statistic=by_name("mean"))
    with pytest.raises(ValueError, match="different statistic"):
        call(tmp_path, statistic=by_name("std"))


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:-99] + b"x" + b[-98:]]
)
def test_a_torn_file_is_recomputed_with_one_warning(tmp_path, computed, damage):
    for i in range(2):
        call(tmp_path, shard=(i, 2))
    path = min(tmp_path.iterdir())
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(RuntimeWarning, match="torn"):
        assert_array_equal(call(tmp_path), call(None))
    call(tmp_path)
    assert computed[2:] == [range(150)]


def test_a_full_disk_keeps_what_was_stored(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    call(tmp_path, shard=(0, 2))
    before = contents(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"`checkpoint`.*No space left"):
        call(tmp_path)
    assert contents(tmp_path) == before


def enumerated(folder, order, shard=None):
    job = Job(lambda start, stop, _: order[start:stop, None], 1, 1.0)
    return execute.execute(job, range(len(order)), fr.Run(checkpoint=folder, shard=shard), {})[:, 0]


def test_an_enumeration_in_another_order_is_whole_or_not_at_all(tmp_path, monkeypatch):
    old, new = np.arange(60.0), np.r_[:20.0, 59:19:-1]
    enumerated(tmp_path / "whole", old)
    enumerated(tmp_path / "half", old, shard=(0, 2))
    monkeypatch.setattr(fingerprint, "STREAM_VERSION", fingerprint.STREAM_VERSION + 1)
    assert_array_equal(enumerated(tmp_path / "whole", new), old)
    for shard, expected in [((1, 2), new[30:]), (None, new)]:
        with pytest.warns(RuntimeWarning, match="recomputed"):
            assert_array_equal(enumerated(tmp_path / "half", new, shard), expected)
    assert_array_equal(enumerated(tmp_path / "half", new), new)


def test_a_stream_gives_each_replicate_once_and_stores_on_closing(tmp_path):
    job = Job(
        lambda start, stop, _: np.arange(start, stop)[:, None] * 1.0, 1, 1.0
    ).in_fixed_chunks()
    run = fr.Run(checkpoint=tmp_path)
    for i, k in [(1, 4), (1, 3), (4, 5)]:
        execute.execute(job, range(60), fr.Run(checkpoint=tmp_path / f"{i}{k}", shard=(i, k)), {})
        for path in (tmp_path / f"{i}{k}").iterdir():
            path.rename(tmp_path / path.name)
    with contextlib.closing(execute.stream(job, range(4), run, {})) as chunks:
        next(chunks)
    assert parts.named_range(min(tmp_path.glob("*.replicates"))) == range(2)
    chunks = sorted(execute.stream(job, range(1, 55), run, {}), key=lambda chunk: chunk[0])
    assert all(values[0, 0] == start for start, values in chunks)
    assert_array_equal(np.concatenate([values[:, 0] for _, values in chunks]), range(1, 55))


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(parts, "FORMAT_VERSION", parts.FORMAT_VERSION + 1)
        call(tmp_path)
    with pytest.raises(ValueError, match="Upgrade"):
        call(tmp_path)


# These calls made the folders in version_1, which no later release may change.
STORED_CALLS = {
    "builtin": {"data": [1, 2, 6, 9], "statistic": "mean"},
    "callable": {"data": [1, 2, 6, 9], "statistic": lambda x: x.max() - 2 * x.mean()},
    "scheme": {
        "data": [1, 2, 6, 9],
        "statistic": fr.statistics.quantile([0.2, 0.7]),
        "scheme": fr.schemes.Stratified(list("abab")),
    },
}


@pytest.mark.parametrize("name", STORED_CALLS)
def test_version_1_opens_whole(tmp_path, computed, name):
    folder = shutil.copytree(VERSION_1 / name, tmp_path / name)
    (stored,) = contents(folder).values()
    # Read as the manual describes it.
    line, _, numbers = stored[:-32].partition(b"\n")
    assert hashlib.sha256(stored[:-32]).digest() == stored[-32:]
    assert [json.loads(line)[field] for field in ("format", "start", "stop")] == [1, 0, 20]
    found = call(folder, n_resamples=20, **STORED_CALLS[name])
    assert_array_equal(found.T.ravel(), np.frombuffer(numbers, "<f8"))
    assert not computed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threads": 0}, "`threads`"),
        ({"progress": "yes"}, "`progress`"),
        ({"executor": 4}, "`executor`"),
        *[({"processes": bad}, "`processes` must") for bad in (0, -2, 1.5, True, "2")],
        ({"processes": 2, "executor": ThreadPoolExecutor()}, "Pass only one"),
        ({"checkpoint": 4}, "`checkpoint`"),
        ({"shard": (0, 2)}, "needs `checkpoint`"),
        ({"shard": (2, 2), "checkpoint": "unused"}, "0 <= i < k"),
    ],
)
def test_bad_runs(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fr.Run(**options)


def test_a_checkpoint_needs_a_seed(tmp_path):
    with pytest.raises(ValueError, match="explicit seed"):
        call(tmp_path / "new", rng=None)
    assert not (tmp_path / "new").exists()


def _drawing(*parameters):
    return fr.schemes.Parametric(lambda rng, size: rng.normal(*parameters, size))


def _floored(settings):
    return lambda x: max(x.mean(), settings["floor"])


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("scheme", lambda value: _drawing(value, 1)),
        ("scheme", lambda value: fr.schemes.Parametric(stats.Normal(mu=value, sigma=1))),
        ("statistic", lambda value: _floored({"floor": X.mean() - value})),
    ],
)
def test_a_difference_that_only_the_replicates_show(tmp_path, name, make):
    stored = call(tmp_path, **{name: make(0)})
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=f"different.*{name}"):
        call(tmp_path, **{name: make(5)})
    assert contents(tmp_path) == before
    assert_array_equal(call(tmp_path, **{name: make(0)}), stored)


def test_a_model_that_differs_out_of_sight(tmp_path):
    def validate(columns):
        picker = FunctionTransformer(lambda table: table[:, columns])
        model, run = make_pipeline(picker, LinearRegression()), fr.Run(checkpoint=tmp_path)
        return fr.cross_validate(model, np.column_stack([X, X**2]), X, cv=3, rng=1, run=run).error

    assert validate([1]) == validate([1])
    with pytest.raises(ValueError, match="different model"):
        validate([0])


def test_a_random_simulator_can_be_resumed(tmp_path):
    scheme = fr.schemes.Parametric(lambda rng, size: np.random.default_rng().random(size))
    big = {"data": np.arange(70_000.0), "n_resamples": 12, "scheme": scheme}
    assert_array_equal(call(tmp_path, **big), call(tmp_path, **big))


def test_two_runs_that_began_in_one_folder_both_resume(tmp_path):
    stored = [call(tmp_path / str(seed), rng=seed) for seed in (0, 1)]
    shutil.copytree(tmp_path / "1", tmp_path / "0", dirs_exist_ok=True)
    for seed in (0, 1):
        with pytest.warns(RuntimeWarning, match="another run"):
            assert_array_equal(call(tmp_path / "0", rng=seed), stored[seed])


def test_labels_without_a_stable_text(tmp_path):
    def clustered():
        labels = [object() for _ in range(5)]
        return fr.schemes.Clustered([labels[i % 5] for i in range(len(X))])

    assert_array_equal(call(tmp_path, scheme=clustered()), call(tmp_path, scheme=clustered()))


def test_a_shard_of_a_jackknife_has_no_summaries(tmp_path):
    result = fr.jackknife(X, "mean", run=fr.Run(checkpoint=tmp_path, shard=(1, 4)))
    assert np.isfinite(result.replicates).all()
    assert np.isnan([result.bias, result.bias_corrected, result.standard_error]).all()
