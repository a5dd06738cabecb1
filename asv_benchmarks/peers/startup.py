"""A new process's first result, against merely importing scipy.stats."""

import tempfile
from functools import partial

from ..benchmarks.startup import FIRST_CALL, run_python
from .timing import Row


def _with_empty_cache():
    with tempfile.TemporaryDirectory() as cache:
        run_python(FIRST_CALL, cache)


def rows():
    with tempfile.TemporaryDirectory() as cache:
        peers = {"import scipy.stats": partial(run_python, "import scipy.stats", cache)}
        yield Row("first result, empty cache", _with_empty_cache, peers)
        yield Row("first result, warm cache", partial(run_python, FIRST_CALL, cache), peers)
