"""The scheme that adds noise to resampled rows."""

from dataclasses import dataclass

import numpy as np

from .._draws.design import Design, Resampler, Simulation
from .._draws.ordinary import ordinary_design
from .._engine.launch import launch
from .._input.options import read_choice, read_real
from .._input.samples import Samples
from .._input.seeds import Key
from .._kernels.random.simulate import add_normals
from .._support.typing import Array
from .scheme import Scheme, set_frozen

NOT_THE_DATA = "the resamples come from a model, not from the data's own distribution"


@dataclass(frozen=True, eq=False, repr=False)
class Smoothed(Scheme):
    """Resample rows and add normal noise, which draws from a kernel density estimate.

    The noise is independent for each variable, and adds its variance to the data's.

    Parameters
    ----------
    bandwidth : float or "cv", optional
        The standard deviation of the noise. The default is Silverman's rule of thumb for each
        variable, and ``"cv"`` maximises each one's leave-one-out likelihood.

    Examples
    --------
    >>> import fastresample as fr
    >>> scheme = fr.schemes.Smoothed(0.01)
    >>> next(fr.resamples([5, 5, 5], 1, scheme=scheme)).round()
    array([5., 5., 5.])
    """

    bandwidth: float | str | None = None

    _no_jackknife = NOT_THE_DATA
    _picks_rows = False

    def __post_init__(self) -> None:
        if isinstance(self.bandwidth, str):
            set_frozen(self, "bandwidth", read_choice("bandwidth", self.bandwidth, ["cv"]))
        elif self.bandwidth is not None:
            set_frozen(self, "bandwidth", read_real("bandwidth", self.bandwidth, 0))

    def _bandwidth(self, x: Array) -> float:
        if isinstance(self.bandwidth, float):
            return self.bandwidth
        from .._models.density import likelihood_bandwidth, rule_of_thumb_bandwidth

        known = x[np.isfinite(x)]
        if len(known) < 2 or not np.ptp(known):
            return 0.0
        return (likelihood_bandwidth if self.bandwidth else rule_of_thumb_bandwidth)(known)

    def _resampler(self, samples: Samples, key: Key) -> Resampler:
        rows = ordinary_design(samples.arrays, samples.groups, samples.sizes, key.bits)
        return self._with_noise(rows, samples, key)

    def _with_noise(self, design: Design, samples: Samples, key: Key) -> Simulation:
        samples.require_numbers("A Smoothed `scheme`")
        scales = [np.array(list(map(self._bandwidth, x))) for x in samples.arrays]
        gather = design.gatherer()

        def generate(start: int, stop: int, threads: int) -> list[Array]:
            batch = gather(np.arange(start, stop))
            # The rows have used a stream for each group.
            for stream, (x, scale) in enumerate(zip(batch, scales, strict=True), len(batch)):
                launch(add_normals, start, stop, threads, key.bits, stream, scale, x)
            return batch

        return Simulation.of(generate, sum(x.size for x in samples.arrays), 3)
