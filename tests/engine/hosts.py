"""What the scripts that tests run in processes of their own share."""

from pathlib import Path

import fastresample as fr

PACKAGE = Path(fr.__file__).parent
PRELUDE = """
import os, sys
import numpy as np
def threads():
    return len(os.listdir("/proc/self/task"))
def digest(threads=2):
    import fastresample as fr
    x, run = np.random.default_rng(0).normal(size=1000), fr.Run(threads=threads)
    return fr.bootstrap(x, "mean", rng=0, n_resamples=50_000, run=run).standard_error.hex()
"""


def output(process):
    out, errors = process.communicate(timeout=300)
    assert (process.returncode, errors) == (0, "")
    return out.split()
