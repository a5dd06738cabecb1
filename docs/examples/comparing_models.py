"""Compare two classifiers on one test set. With a path as its argument, it saves the figure."""

import sys

import numpy as np
from sklearn.metrics import average_precision_score, brier_score_loss, f1_score, roc_auc_score

import fastresample as fr

rng = np.random.default_rng(0)
y = rng.random(1000) < 0.3
shared = y + rng.normal(size=1000)
old, new = (1 / (1 + np.exp(1.3 - shared - noise * rng.normal(size=1000))) for noise in (0.9, 0.3))

separate = {
    name: fr.bootstrap((y, scores), "roc_auc", rng=1)
    for name, scores in (("old", old), ("new", new))
}
for name, result in separate.items():
    print(f"AUC of the {name} model", result, sep="\n", end="\n\n")


def gains(y, old, new):
    return {
        "AUC": roc_auc_score(y, new) - roc_auc_score(y, old),
        "average precision": average_precision_score(y, new) - average_precision_score(y, old),
        "F1": f1_score(y, new > 0.4) - f1_score(y, old > 0.4),
        "Brier": brier_score_loss(y, old) - brier_score_loss(y, new),
    }


paired = fr.bootstrap((y, old, new), gains, paired=True, rng=1)
print("Gains of the new model", paired, sep="\n")

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
    for name, result in separate.items():
        left.hist(result.bootstrap_distribution, 60, alpha=0.6, label=name)
    left.set(xlabel="AUC", ylabel="replicates", title="Each model alone")
    left.legend()
    table = paired.to_frame()
    right.hlines(table.index, table["low"], table["high"])
    right.plot(table["estimate"], table.index, "o")
    right.axvline(0, color="gray", linewidth=1)
    right.set(xlabel="gain, with its 95% interval", title="Both on the same rows", ylim=(3.5, -0.5))
    figure.savefig(sys.argv[1], dpi=90)
