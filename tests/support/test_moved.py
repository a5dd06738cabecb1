"""What earlier releases pickled still loads, and gives what it gave then."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastresample as fr

from .stored import USES, X, stored_objects

STORED = pickle.loads((Path(__file__).parent / "version_1" / "objects.pickle").read_bytes())


@pytest.fixture(scope="module")
def fresh():
    return stored_objects()


@pytest.mark.parametrize("name", STORED)
def test_version_1_reads_the_same(name, fresh):
    pickled, expected = STORED[name]
    value = pickle.loads(pickled)
    assert type(value) is type(fresh[name])
    for again in (value, pickle.loads(pickle.dumps(value))):
        for reading, wanted in expected.items():
            found = USES[reading](again) if reading in USES else getattr(again, reading)
            if np.asarray(wanted).dtype.kind == "f":
                np.testing.assert_allclose(found, wanted, rtol=1e-10, err_msg=reading)
            else:
                assert np.asarray(found).tolist() == wanted, reading


@pytest.mark.parametrize("name", STORED)
def test_version_1_has_all_that_a_new_object_has(name, fresh):
    value = pickle.loads(STORED[name][0])
    for attribute in dir(fresh[name]):
        if not attribute.startswith("_") and hasattr(fresh[name], attribute):
            getattr(value, attribute)
    assert repr(value)
    if hasattr(value, "plot"):
        assert value.plot().figure
    if hasattr(value, "to_frame"):
        assert value.to_frame().shape == fresh[name].to_frame().shape
    if type(value).__name__ in fr.schemes.__all__:
        found, wanted = (fr.bootstrap(X, "mean", scheme=s, rng=1) for s in (value, fresh[name]))
        assert found.confidence_interval == wanted.confidence_interval


@pytest.mark.parametrize("name", ["permutation", "selection"])
def test_loading_needs_no_import_first(name):
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    done = subprocess.run([sys.executable, "-c", code], input=STORED[name][0], capture_output=True)
    assert done.stdout.decode().strip().endswith("Result"), done.stderr
