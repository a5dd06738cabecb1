"""Every checkpoint that the first release wrote opens whole, and a partial one is finished."""

import io
import warnings
import zipfile

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample._engine.checkpoints.parts import SUFFIX

from . import released_calls as released
from .released_calls import ARCHIVE, CALLS

OF_SKLEARNS_CODE = {
    *("auc", "auc of series", "auc of booleans", "f1 of signs", "macro f1", "accuracy of lists"),
    *("mse", "permuted auc", "jackknife of auc"),
}
assert OF_SKLEARNS_CODE.issubset(CALLS)


def unpack(name, folder):
    """Write a call's checkpoint to a folder, and return what the first release made of it."""
    if name in OF_SKLEARNS_CODE and not sklearn.__version__.startswith("1.9."):
        pytest.skip("It was stored with scikit-learn 1.9, whose own function is the statistic.")
    with zipfile.ZipFile(ARCHIVE) as archive:
        for member in archive.namelist():
            if member.startswith(f"{name}/") and member.endswith(SUFFIX):
                (folder / member.partition("/")[2]).write_bytes(archive.read(member))
        return np.load(io.BytesIO(archive.read(f"{name}/returned.npy")))


def resume(name, folder):
    """Return a call's replicates, and its warnings about the checkpoint."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        replicates = CALLS[name](fr.Run(checkpoint=folder))
    return replicates, [str(w.message) for w in caught if "checkpoint" in str(w.message).lower()]


@pytest.mark.parametrize("name", CALLS)
def test_a_complete_checkpoint_gives_its_replicates(tmp_path, name):
    stored = unpack(name, tmp_path)
    files = sorted(tmp_path.iterdir())
    found, warned = resume(name, tmp_path)
    assert_array_equal(found, stored)
    assert (warned, sorted(tmp_path.iterdir())) == ([], files)


@pytest.mark.parametrize("name", [name for name in CALLS if "validat" not in name])
def test_a_partial_checkpoint_is_finished_by_todays_code(tmp_path, name):
    stored = unpack(name, tmp_path)
    half = len(stored) // 2
    for path in tmp_path.iterdir():
        if int(path.name.partition("-")[0]) >= half:
            path.unlink()
    today = resume(name, None)[0]
    found, warned = resume(name, tmp_path)
    assert_array_equal(found[:half], stored[:half])
    assert_array_equal(found[half:], today[half:])
    same_stream = np.allclose(stored[:half], today[:half], rtol=1e-6, equal_nan=True)
    assert ["another random stream" in message for message in warned] == [True] * (not same_stream)
    if "exact" in name or "jackknife" in name:
        assert_allclose(found, stored, rtol=1e-9)
    again, warned = resume(name, tmp_path)
    assert_array_equal(again, found)
    assert not warned


@pytest.mark.parametrize(
    ("name", "other", "named"),
    [
        ("auc", CALLS["mse"], "data and statistic"),
        (
            "auc",
            released.paired((released.TRUTH, released.Y), released.metrics.roc_auc_score),
            "data",
        ),
        ("skew", CALLS["sem"], "statistic"),
        ("frame", CALLS["frame in a tuple"], "statistic"),
        ("guard", released.paired((released.X, released.Y), released.guarded, rng=2), "seed"),
        ("untraced", released.bootstrap(released.X, fr.untraced(lambda x: x.std())), "statistic"),
    ],
)
def test_another_call_is_still_refused(tmp_path, name, other, named):
    unpack(name, tmp_path)
    with pytest.raises(ValueError, match=f"different {named}\\."):
        other(fr.Run(checkpoint=tmp_path))
