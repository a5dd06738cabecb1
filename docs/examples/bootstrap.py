"""Bootstrap and jackknife four data sets. With a path as its argument, it saves the figure."""

import sys

import fastresample as fr

law = fr.datasets.law_school()
correlation = fr.bootstrap((law["lsat"], law["gpa"]), "pearson", rng=1)
print(correlation, end="\n\n")

trial = fr.datasets.aspirin()
print("Heart attacks with aspirin, relative to placebo")
print(fr.bootstrap((trial["aspirin"], trial["placebo"]), "mean_ratio", rng=1), end="\n\n")

print("Mean ozone")
print(fr.jackknife(fr.datasets.ozone(), "mean"), end="\n\n")

print("The upper end of a uniform distribution on (0, 6)")
uniform = fr.datasets.uniform15()
print(f"  maximum {uniform.max():.3f}")
print(f"  corrected for bias {fr.jackknife(uniform, 'max').bias_corrected:.3f}")

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    correlation.plot(ax=left).set(xlabel="correlation")
    correlation.plot("convergence", right)
    figure.savefig(sys.argv[1], dpi=90)
