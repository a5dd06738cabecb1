"""Prints which statistics compile and why the rest do not, or times them beside SciPy.

python -m asv_benchmarks.corpus [--time] [words that an entry's name may contain ...]

A call that would take over half a second is timed at two smaller numbers of resamples, and its
time extrapolated along the line through those. Fused calls always run whole.
"""

import statistics
import sys
import time
import warnings
from functools import partial

from scipy import stats

import fastresample as fr

from . import by_hand, libraries, reductions

FAMILIES = {
    "NumPy reductions": reductions.CALLS,
    "scikit-learn metrics": libraries.METRICS,
    "SciPy statistics": libraries.SCIPY,
    "Model fits": libraries.FITS,
    "Row numbers and masks": by_hand.ROWS,
    "Guards": by_hand.GUARDS,
    "Plain Python": by_hand.PLAIN,
    "pandas": by_hand.PANDAS,
    "Counts and linear algebra": by_hand.COUNTING,
}
FEW, SOME, LONGEST, ROUNDS = 20, 200, 0.5, 3


def once(run):
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def best(run):
    first = once(run)
    return min([first, *(once(run) for _ in range(min(20, int(0.1 / first))))])


def seconds(call, library, whole):
    if not whole:
        few, some = (best(partial(call.run, library, count)) for count in (FEW, SOME))
        expected = few + (some - few) * (call.options["n_resamples"] - FEW) / (SOME - FEW)
        if expected > LONGEST:
            return expected
    return best(partial(call.run, library))


def ratio(call, fused):
    """Return SciPy's time over ours. Equal times need more rounds to tell apart from noise."""
    rounds = [
        (seconds(call, stats, False), seconds(call, fr, fused))
        for _ in range(1 if fused else ROUNDS)
    ]
    theirs, ours = map(min, zip(*rounds, strict=True))
    return theirs / ours, ours


def summary(name, rows):
    fused, ratios = zip(*rows, strict=True)
    figures = f"{statistics.geometric_mean(ratios):.3g} | {min(ratios):.2g}" if all(ratios) else "|"
    return f"| {name} | {len(rows)} | {sum(fused) / len(rows):.0%} | {figures} |"


def main(timed, words):
    results = {}
    for family, calls in FAMILIES.items():
        for name, call in calls.items():
            if words and not any(word in f"{family} {name}" for word in words):
                continue
            result = call.run(fr, FEW)
            fused = result.backend == "fused"
            gain, ours = ratio(call, fused) if timed else (0, 0)
            results.setdefault(family, []).append((fused, gain))
            if timed or not fused:
                figures = f"{gain:.3g}x, {1e3 * ours:.3g} ms" if timed else ""
                print(f"{name}: {figures} {result.why_not_traced or ''}", flush=True)
    print("\n| Family | Calls | Compiled | Geometric mean | Least |\n|---|---|---|---|---|")
    results["All"] = [row for rows in results.values() for row in rows]
    print("\n".join(summary(*item) for item in results.items()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main("--time" in sys.argv, [word for word in sys.argv[1:] if word != "--time"])
