"""Draws the README's chart from the tables in docs/performance.md.

python -m asv_benchmarks.chart
"""

from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).parents[1] / "docs"
SHOWN = (
    *("mean, n = 30", "mean, n = 1,000", "mean, n = 100,000", "median, n", "Pearson"),
    *("moving block", "traced coefficient", "replayed", "means of", "AUC, n = 1,000"),
    *("bootstrap of spearmanr", "permutation t", "table, 5", "pairs regression", "logistic"),
    *("wild cluster", "leave-one-out OLS, 20", "k from"),
)

table = [line.split("|")[1:-1] for line in (DOCS / "performance.md").read_text("utf-8").split("\n")]
rows = [next(row for row in table if row and row[0].strip().startswith(name)) for name in SHOWN]
figure, ax = plt.subplots(figsize=(8.5, 5), layout="constrained")
bars = ax.barh([row[0] for row in rows], [float(row[-1].replace(",", "")) for row in rows])
ax.bar_label(bars, [row[-1].strip() for row in rows], padding=3)
ax.set(xscale="log", xlim=(1, 1e3), xlabel="times as fast as the fastest peer")
ax.invert_yaxis()
ax.spines[["top", "right"]].set_visible(False)
figure.savefig(DOCS / "images" / "speed.png", dpi=90)
