"""Prints whole-call times beside those of the installed peers, as a Markdown table.

python -m asv_benchmarks.peers [words that a row's name may contain ...]
"""

import importlib
import sys

from .timing import best_times, shown

MODULES = (
    *("bootstrap", "drop_in", "metrics", "groups", "significance", "simulation", "regression"),
    *("validation", "startup", "calling", "partitioned", "scaling"),
)

print("| Work | fastresample | Peers | Fastest peer / ours |\n|---|---|---|---|")
for module in MODULES:
    for row in importlib.import_module(f"{__package__}.{module}").rows():
        if sys.argv[1:] and not any(word in f"{module} {row.name}" for word in sys.argv[1:]):
            continue
        peers = best_times(row)
        ours = peers.pop("fastresample")
        listed = ", ".join(f"{name} {shown(seconds)}" for name, seconds in peers.items())
        ratio = f"{float(f'{min(peers.values()) / ours:.2g}'):,g}" if peers else ""
        print(f"| {row.name} | {shown(ours)} | {listed} | {ratio} |", flush=True)
