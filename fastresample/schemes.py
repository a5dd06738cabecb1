"""Ways to resample, for ``scheme=``. Each is a frozen value; None is the ordinary bootstrap."""

from ._schemes.autoregressive import Autoregressive
from ._schemes.bayesian import Bayesian
from ._schemes.blocks import CircularBlock, MovingBlock, NonOverlappingBlock, StationaryBlock
from ._schemes.grouped import Clustered, Stratified, Weighted
from ._schemes.parametric import Parametric
from ._schemes.poisson import Poisson
from ._schemes.smoothed import Smoothed
from ._schemes.subsample import Subsample

__all__ = [
    "Autoregressive",
    "Bayesian",
    "CircularBlock",
    "Clustered",
    "MovingBlock",
    "NonOverlappingBlock",
    "Parametric",
    "Poisson",
    "Smoothed",
    "StationaryBlock",
    "Stratified",
    "Subsample",
    "Weighted",
]
