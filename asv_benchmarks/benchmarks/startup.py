"""From a new process to its first result."""

import os
import subprocess
import sys
import tempfile

FIRST_CALL = (
    "import numpy as np, fastresample as fr; fr.bootstrap(np.arange(1000.0) ** 0.5, 'mean')"
)


def run_python(source, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", source], env=environment, check=True)


class FirstCall:
    params = ("empty", "warm")
    param_names = ("cache",)
    number, repeat, warmup_time = 1, 3, 0

    def setup(self, cache):
        self.folder = tempfile.TemporaryDirectory()
        if cache == "warm":
            run_python(FIRST_CALL, self.folder.name)

    def teardown(self, cache):
        self.folder.cleanup()

    def time_first_result(self, cache):
        run_python(FIRST_CALL, self.folder.name)
