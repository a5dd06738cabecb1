"""Measures how our threads and the host's BLAS threads treat each other.

python -m asv_benchmarks.hosting
"""

import time
from collections import defaultdict
from functools import partial
from statistics import median

import numpy as np

import fastresample as fr

ROUNDS, REPEATS = 5, 12
MATRIX = np.random.default_rng(0).normal(size=(300, 300))


def product():
    return MATRIX @ MATRIX


def seconds_after(before, call):
    before()
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def ratios(n, count):
    call = partial(fr.bootstrap, MATRIX.ravel()[:n], "mean", n_resamples=count, rng=0)
    one = partial(call, run=fr.Run(threads=1))
    pairs = {
        "usual": (product, product),
        "next": (call, product),
        "next after several": (lambda: [call() for _ in range(3)], product),
        "all after": (product, call),
        "one after": (product, one),
    }
    times = defaultdict(list)
    # BLAS's threads spin for a tenth of a second, so calls without a product are timed apart.
    for turns in (pairs, {"all": (call, call), "one": (one, one)}):
        time.sleep(0.3)
        for _ in range(ROUNDS):
            for name, pair in turns.items():
                times[name] += [seconds_after(*pair) for _ in range(REPEATS)]
    typical = {name: median(values) for name, values in times.items()}
    return (
        typical["next"] / typical["usual"],
        typical["next after several"] / typical["usual"],
        typical["one after"] / typical["all after"],
        typical["one"] / typical["all"],
    )


def main():
    print(
        "| Bootstrap of a mean | The next 300 x 300 product, times its usual | The same after "
        "three calls | Gain from threads, after a product | Gain from threads, back to back |"
    )
    print("|---" * 5 + "|")
    for n, count in ((100, 3000), (100, 9999), (1000, 9999)):
        print(f"| n = {n:,}, B = {count:,} |", *(f"{ratio:.2f} |" for ratio in ratios(n, count)))


if __name__ == "__main__":
    main()
