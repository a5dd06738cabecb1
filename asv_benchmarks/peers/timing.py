"""Times a call of ours and its peers in turn, so that a noisy machine treats them alike."""

import time
from collections.abc import Callable
from typing import NamedTuple

# After a first round, which may compile, rounds go on until either limit.
MOST_ROUNDS, MOST_SECONDS = 7, 12.0
# A turn repeats a short call for this long, so that another library's threads have gone idle.
TURN_SECONDS = 0.25


class Row(NamedTuple):
    name: str
    ours: Callable[[], object]
    peers: dict[str, Callable[[], object]]


def _turn(call):
    """Return the best time of a call within one turn."""
    best, end = float("inf"), time.perf_counter() + TURN_SECONDS
    while (began := time.perf_counter()) < end:
        call()
        best = min(best, time.perf_counter() - began)
    return best


def best_times(row):
    """Return the best seconds of each call whose library is installed."""
    calls, best = {"fastresample": row.ours} | row.peers, {}
    for name, call in calls.items():
        try:
            best[name] = _turn(call)
        except ImportError:
            continue
    end = time.perf_counter() + MOST_SECONDS
    for _ in range(MOST_ROUNDS):
        best = {name: min(seconds, _turn(calls[name])) for name, seconds in best.items()}
        if time.perf_counter() > end:
            break
    return best


def shown(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"
