"""Choose a curve for the motorcycle data. With a path as its argument, it saves the figure."""

import sys

import numpy as np

import fastresample as fr

data = fr.datasets.motorcycle()
time, acceleration = data["time"], data["acceleration"]

print(fr.cross_validate(fr.models.Loess(), time, acceleration, cv="loo"), end="\n\n")

spans = [0.15, 0.2, 0.25, 0.35, 0.5, 0.6, 0.75]
choice = fr.select_model([fr.models.Loess(span) for span in spans], time, acceleration, cv="loo")
print(choice, end="\n\n")

rivals = [fr.models.Polynomial(8), fr.models.Polynomial(12), choice.best]
print(fr.select_model(rivals, time, acceleration, cv=10, repeats=5, rng=1))

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    choice.plot(left)
    grid = np.linspace(time.min(), time.max(), 200)
    right.plot(time, acceleration, ".", color="0.6")
    for name, model, style in (("best", choice.best, "-"), ("one SE", choice.one_se, ":")):
        right.plot(grid, model.predict(grid), f"k{style}", label=f"{name}: span {model.span}")
    right.set(xlabel="time (ms)", ylabel="acceleration (g)")
    right.legend()
    figure.savefig(sys.argv[1], dpi=90)
