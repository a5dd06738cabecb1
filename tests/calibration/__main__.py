"""Simulates coverage and size, prints the tables, and fails where theory is contradicted.

python -m tests.calibration [simulations for each cell] [only rows with any of these words]
"""

import math
import os
import sys
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from . import widths
from .intervals import METHODS, REGRESSION, SCHEMES
from .populations import POPULATIONS, SIZES
from .regression_tests import REGRESSION_TESTS
from .significance import TESTS

TABLES = {
    "Interval": METHODS,
    "Scheme": SCHEMES,
    "Regression": REGRESSION,
    "Test": TESTS,
    "Coefficient test": REGRESSION_TESTS,
}
# How far from its level an interval may be at the larger n, in points, besides chance.
APPROXIMATION = 1.5


def percent(table, name, simulations, cell):
    """Return the percentage of trials that say yes.

    An explosive AR fit is no trial, and nor are gaps that leave a column few enough rows to list.
    """
    population, n = cell
    rng, outcomes = np.random.default_rng(zlib.crc32(f"{name} {cell}".encode())), []
    with warnings.catch_warnings(action="ignore"):
        for _ in range(simulations):
            try:
                outcomes.append(TABLES[table][name].trial(rng, POPULATIONS[population], n))
            except ValueError as refusal:
                if "stationary" not in str(refusal) and "not joint" not in str(refusal):
                    raise
    return 100 * np.mean(outcomes)


def contradicts_theory(table, case, cell, found, error):
    if cell[0] not in case.valid_for:
        return False
    if table.lower().endswith("test"):
        return found > 5 + 4 * error
    return cell[1] == max(SIZES) and abs(found - 95) > APPROXIMATION + 4 * error


def width_cells(simulations, name):
    rng, target = np.random.default_rng(zlib.crc32(name.encode())), widths.TARGETS[name]
    with warnings.catch_warnings(action="ignore"):
        return widths.cells(target, [widths.trial(rng, target) for _ in range(simulations)])


def print_head(*titles):
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}")


def chosen(table, names, words):
    return [name for name in names if not words or any(w in f"{table} {name}" for w in words)]


def main(simulations, words):
    error, faults = 100 * math.sqrt(0.05 * 0.95 / simulations), []
    print(f"Percentages at n = {SIZES[0]} / {SIZES[1]}, with a Monte Carlo error of {error:.1f}.")
    with ProcessPoolExecutor() as pool:
        print_head("Small sample", *widths.COMPARED)
        names = chosen("Small sample", widths.TARGETS, words)
        for name, shown in zip(
            names, pool.map(partial(width_cells, simulations), names), strict=True
        ):
            print(f"| {name} | {' | '.join(shown)} |", flush=True)
        for table, cases in TABLES.items():
            print_head(table, *POPULATIONS)
            for name in chosen(table, cases, words):
                case = cases[name]
                used = ["normal"] if case.only_normal else POPULATIONS
                cells = [(population, n) for population in used for n in SIZES]
                results = pool.map(partial(percent, table, name, simulations), cells)
                found = dict(zip(cells, results, strict=True))
                shown = [
                    " / ".join(f"{found[population, n]:.1f}" for n in SIZES)
                    if population in used
                    else ""
                    for population in POPULATIONS
                ]
                print(f"| {name} | {' | '.join(shown)} |", flush=True)
                faults += [
                    f"{name}, {cell}: {found[cell]:.1f}"
                    for cell in cells
                    if contradicts_theory(table, case, cell, found[cell], error)
                ]
    if faults:
        sys.exit("Against theory:\n" + "\n".join(faults))


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    main(int(sys.argv[1]) if sys.argv[1:] else 2000, sys.argv[2:])
