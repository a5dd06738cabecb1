"""Ways to resample, for ``scheme=``. Each is a frozen value; None is the ordinary bootstrap."""

from ._schemes.autoregressive import Autoregressive
from ._schemes.blocks import CircularBlock, MovingBlock, NonOverlappingBlock, StationaryBlock
from ._schemes.grouped import Clustered, Stratified, Weighted
from ._schemes.parametric import Parametric
from ._schemes.smoothed import Smoothed

__all__ = [
    "Autoregressive",
    "CircularBlock",
    "Clustered",
    "MovingBlock",
    "NonOverlappingBlock",
    "Parametric",
    "Smoothed",
    "StationaryBlock",
    "Stratified",
    "Weighted",
]
