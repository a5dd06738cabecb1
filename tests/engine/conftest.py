import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from .hosts import PACKAGE, PRELUDE


@pytest.fixture
def start(tmp_path):
    """Return the function that starts a script, with these environment variables."""

    def start_script(source, **settings):
        script = tmp_path / f"host_{len(list(tmp_path.iterdir()))}.py"
        script.write_text(PRELUDE + textwrap.dedent(source))
        path = os.pathsep.join(map(str, (PACKAGE.parent, Path(__file__).parents[2])))
        own = {"PYTHONPATH": path, "NUMBA_NUM_THREADS": 2, "OPENBLAS_NUM_THREADS": 1}
        # A Dask cluster in an earlier test may have left this behind.
        own |= {"OMP_NUM_THREADS": None} | settings
        environment = {k: str(v) for k, v in (os.environ | own).items() if v is not None}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, script], env=environment, cwd=tmp_path, **pipes)

    return start_script
