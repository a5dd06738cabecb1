"""The Bayesian bootstrap."""

from .._draws.weighting import Weighting, dirichlet_weighting
from .._input.samples import Samples
from .._input.seeds import Key
from .scheme import Scheme


class Bayesian(Scheme):
    """Keep every row, and weigh the rows by a draw from Dirichlet(1, ..., 1) (Rubin, 1981).

    The replicates are a posterior, so the default percentile interval is a credible interval.
    A sum counts each row n times its weight. A quantile is that of the weighted distribution,
    without interpolation.

    Built-in and traced statistics take it, unless they depend on the order of the rows. Any other
    function needs a parameter ``weights``, which sum to 1, or ``sample_weight``, which average 1.

    Examples
    --------
    Three successes in ten trials have the posterior Beta(3, 7).

    >>> import fastresample as fr
    >>> result = fr.bootstrap([1] * 3 + [0] * 7, "mean", scheme=fr.schemes.Bayesian(), rng=0)
    >>> print(f"{result.bootstrap_distribution.mean():.1f} {result.standard_error:.2f}")
    0.3 0.14
    """

    _no_jackknife = "the Bayesian bootstrap gives a posterior, which needs no correction"
    _picks_rows = False

    def _resampler(self, samples: Samples, key: Key) -> Weighting:
        return dirichlet_weighting(samples.arrays, samples.groups, samples.sizes, key.bits)
