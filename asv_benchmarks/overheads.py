"""Measures what Dask and checkpoints cost a job of about 20 s, and how soon Ctrl-C ends it.

python -m asv_benchmarks.overheads
"""

import os
import signal
import tempfile
import threading
import time
from statistics import median
from unittest import mock

import dask
import numpy as np
from distributed import Client, get_task_stream

import fastresample as fr
from fastresample._engine.checkpoints.folder import Checkpoint

SECONDS, ROUNDS, TRIAL = 20, 5, 50_000
NO_PROFILER = {"distributed.worker.profile.enabled": False}
X = np.random.default_rng(0).normal(size=100_000)


def seconds(count, **run):
    began = time.perf_counter()
    fr.bootstrap(X, "mean", n_resamples=count, rng=0, run=fr.Run(progress=False, **run))
    return time.perf_counter() - began


def with_checkpoint(count):
    """Return the seconds in all, and those spent on storing, which noise cannot hide."""
    spent, flush = [], Checkpoint.flush

    def timed(checkpoint):
        began = time.perf_counter()
        flush(checkpoint)
        spent.append(time.perf_counter() - began)

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(Checkpoint, "flush", timed):
        return seconds(count, threads=2, checkpoint=folder), sum(spent)


def with_dask(count, settings):
    """Return the seconds in all, and the CPU seconds that client and scheduler spend on a task."""
    workers = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "host": "127.0.0.1",
    }
    with dask.config.set(settings), Client(**workers) as client:
        seconds(TRIAL, executor=client)
        with get_task_stream(client) as stream:
            began = time.process_time()
            elapsed = seconds(count, executor=client)
            spent = time.process_time() - began
    return elapsed, spent / len(stream.data)


def interrupted(count):
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    began = time.perf_counter()
    try:
        seconds(count, threads=2)
    except KeyboardInterrupt:
        return time.perf_counter() - began - 1


def main():
    count = int(TRIAL * SECONDS / min(seconds(TRIAL, threads=2) for _ in range(3)))
    rounds = []
    for _ in range(ROUNDS):
        remote, task = with_dask(count, {})
        local = seconds(count, threads=2)
        unprofiled, _ = with_dask(count, NO_PROFILER)
        stored, storing = with_checkpoint(count)
        rounds.append(
            {
                "two local threads, s": local,
                "two Dask workers, % of that speed": 100 * local / remote,
                "the same without Dask's profiler": 100 * local / unprofiled,
                "with a checkpoint, % more time": 100 * (stored / local - 1),
                "storing, % of the time": 100 * storing / stored,
                "client and scheduler, CPU ms a task": 1e3 * task,
                "the caller's own work, ms": 1e3 * seconds(2),
                "Ctrl-C, ms": 1e3 * interrupted(count),
            }
        )
    print(f"| {count:,} resamples | Median | Range |\n|---|---|---|")
    for name in rounds[0]:
        values = [own[name] for own in rounds]
        print(f"| {name} | {median(values):.3g} | {min(values):.3g} to {max(values):.3g} |")


if __name__ == "__main__":
    main()
