"""Bootstrap a line and a curve. With a path as its argument, it saves the figure."""

import sys

import fastresample as fr

alloys = fr.datasets.copper_nickel()
iron, loss = alloys["iron"], alloys["loss"]
print(fr.regression_bootstrap(iron, loss, rng=1), end="\n\n")

ratio = fr.regression_bootstrap(iron, loss, statistic=lambda b: b[1] / b[0], rng=1)
print(ratio, end="\n\n")

crash = fr.datasets.motorcycle()
band = fr.curve_bootstrap(fr.models.Loess(span=1 / 3), crash["time"], crash["acceleration"], rng=1)
lowest = band.grid[band.bootstrap_distribution.argmin(axis=0)]
print(f"The curve is lowest at {lowest.mean():.1f} ms, with standard error {lowest.std():.1f}.")

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    ratio.plot(ax=left).set(xlabel="slope / intercept")
    band.plot(ax=right, curves=10).set(xlabel="time (ms)", ylabel="acceleration (g)")
    figure.savefig(sys.argv[1], dpi=90)
