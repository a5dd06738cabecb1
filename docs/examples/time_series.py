"""Bootstrap a time series. With a path as its argument, it saves the figure."""

import sys

import fastresample as fr

hormone = fr.datasets.luteinizing_hormone()
print(fr.optimal_block_length(hormone))
for scheme in (None, fr.schemes.MovingBlock(3), fr.schemes.Autoregressive(1)):
    error = fr.bootstrap(hormone, "mean", scheme=scheme, rng=1).standard_error
    print(f"Standard error of the mean, {scheme or 'ordinary'}: {error:.3f}")

slope = fr.bootstrap(
    hormone, fr.statistics.ar_coefficients(1), scheme=fr.schemes.Autoregressive(1), rng=1
)
print(slope)

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    (resample,) = fr.resamples(hormone, 1, scheme=fr.schemes.MovingBlock(3), rng=1)
    left.plot(hormone, "k", label="data")
    left.plot(resample, ":", label="a resample in blocks of 3")
    left.set(xlabel="sample number", ylabel="hormone level", ylim=(1.2, 4.1))
    left.legend(ncols=2)
    slope.plot(ax=right).set(xlabel="AR(1) coefficient")
    figure.savefig(sys.argv[1], dpi=90)
