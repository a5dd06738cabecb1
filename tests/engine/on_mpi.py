"""Runs every procedure on mpi4py's executor, with two workers on this machine.

pip install mpi4py mpich
python -m tests.engine.on_mpi
"""

import os
import subprocess
import sys


def check():
    from mpi4py.futures import MPIPoolExecutor
    from numpy.testing import assert_array_equal, assert_raises

    import fastresample as fr
    from fastresample._engine.executor import _connect
    from fastresample._engine.job import Job

    from .procedures import PROCEDURES, X

    caller = os.getpid()

    def only_on_workers(x):
        assert os.getpid() != caller or len(x) == len(X), "The caller ran the jackknife."
        return x[0] + x.mean()

    with MPIPoolExecutor() as pool:
        run = fr.Run(executor=pool)
        assert _connect(pool, Job(print, 1, 1.0)).workers() == 2
        for procedure in PROCEDURES.values():
            assert_array_equal(procedure(run), procedure(None))
        fr.bootstrap(X, fr.untraced(only_on_workers), n_resamples=200, run=run)
        with assert_raises(ZeroDivisionError):
            fr.bootstrap(X, fr.untraced(lambda x: 1 / (os.getpid() == caller)), run=run)
    print(f"{len(PROCEDURES)} calls gave the same bits, and workers ran BCa's jackknife.")


if __name__ == "__main__":
    if sys.argv[1:]:
        check()
    else:
        ranks = [
            "mpiexec",
            "-hosts",
            "127.0.0.1",
            "-n",
            "3",
            sys.executable,
            "-m",
            "mpi4py.futures",
        ]
        sys.exit(subprocess.call([*ranks, "-m", "tests.engine.on_mpi", "--check"]))
