"""Scans for the areas under ROC and precision-recall curves: see `tally`.

Scores are cut into steps. The cells are each step's negatives, and then each step's positives.
"""

from ..compiler.compile import subroutine
from ..compiler.types import Floats, OutFloats, Rows


@subroutine
def scan_roc(counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats) -> None:
    """Steps ascend. ``values``: the share of its negatives that a step's positives outscore."""
    positives = counts[len(values) :]
    wins = found = below = 0.0
    for step in range(len(values)):
        wins += positives[step] * (below + values[step] * counts[step])
        found += positives[step]
        below += counts[step]
    out[0], out[1], out[2] = wins, found, below


@subroutine
def scan_precision(
    counts: Floats, codes: Rows, values: Floats, work: OutFloats, out: OutFloats
) -> None:
    """Steps descend. Add up the positives' precisions, as they are and by the trapezoid rule."""
    positives, precision = counts[len(counts) // 2 :], 1.0
    after = before = found = wrong = 0.0
    for step in range(len(positives)):
        before += positives[step] * precision
        found += positives[step]
        wrong += counts[step]
        precision = found / (found + wrong) if found + wrong else 1.0
        after += positives[step] * precision
    out[0], out[1], out[2], out[3] = after, (after + before) / 2, found, wrong
