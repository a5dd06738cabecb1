"""Columns that omit different rows, resampled together."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from .._draws.design import Design, Resampler, Simulation
from .._draws.following import Way, following, following_weights
from .._draws.weighting import Weighting
from .._input.samples import Samples
from .._input.seeds import Key
from .._schemes.scheme import ORDINARY, Scheme
from .._support.typing import Array


def _kept(samples: Samples) -> tuple[Array, ...]:
    assert samples.kept is not None
    return samples.kept[: len(samples.arrays)]


def all_rows(parts: Sequence[Samples]) -> Samples:
    """Return the wide samples of the rows that any part kept, with NaN where one did not."""
    masks = [np.array(own) for own in zip(*map(_kept, parts), strict=True)]
    kept = tuple(np.asarray(mask.any(axis=0)) for mask in masks)
    arrays = []
    for i, (mask, rows) in enumerate(zip(masks, kept, strict=True)):
        wide = np.full((len(parts), np.count_nonzero(rows)), np.nan)
        wide[mask[:, rows]] = np.concatenate([part.arrays[i][0] for part in parts])
        arrays.append(wide)
    return parts[0]._replace(arrays=tuple(arrays), shape=(len(parts),), kept=kept)


def _own_rows(whole: Samples, part: Samples) -> list[Array]:
    return [mask[rows] for mask, rows in zip(_kept(part), _kept(whole), strict=True)]


def _present(leader: Design, whole: Samples, part: Samples) -> list[Array]:
    """Mark, for each group, which rows of the leader's source a part has."""
    own = _own_rows(whole, part)
    lengths = [leader.sources[leader.groups.index(g)].shape[1] for g in range(leader.draw.groups)]
    if len(whole.sizes) == 1:  # The source may hold several copies of each row.
        return [np.resize(own[0], length) for length in lengths]
    pooled = np.concatenate(own)
    return [pooled if length == len(pooled) else own[g] for g, length in enumerate(lengths)]


def followers(
    parts: Sequence[Samples],
    whole: Samples,
    leader: Design,
    alone: Sequence[Design],
    way: Way,
    strata: Sequence[Array] | None = None,
) -> list[Design]:
    """Return a design for each part that follows the leading one, of the ``whole`` samples."""
    return [
        following(leader, own, _present(leader, whole, part), way, strata)
        for part, own in zip(parts, alone, strict=True)
    ]


def _way_of(scheme: Scheme, whole: Samples, leader: Design) -> tuple[Way, list[Array] | None]:
    if scheme._serial or leader.sizes is None:
        return "skip", None
    if scheme._no_jackknife is not None:
        return "redraw" if getattr(scheme, "replace", True) else "redraw distinct", None
    deletions = scheme._deletions(whole)
    if deletions[0].units is not None:
        return "skip", None
    return "redraw", [own.strata for own in deletions if own.strata is not None] or None


def aligned_resamplers(parts: Sequence[Samples], scheme: Scheme, key: Key) -> list[Resampler]:
    """Return a scheme's resampler for each part. Those that draw rows draw them together."""
    alone = [scheme._resampler(part, key) for part in parts]
    if hasattr(scheme, "_with_noise"):
        rows = aligned_resamplers(parts, ORDINARY, key)
        return [scheme._with_noise(own, part, key) for own, part in zip(rows, parts, strict=True)]
    if isinstance(alone[0], Simulation):
        return alone
    whole = all_rows(parts)
    leader = scheme._resampler(whole, key)
    if isinstance(leader, Weighting):
        return [
            following_weights(
                leader, cast(Weighting, own), _own_rows(whole, part)[: len(part.sizes)]
            )
            for part, own in zip(parts, alone, strict=True)
        ]
    assert isinstance(leader, Design)
    designs = cast(list[Design], alone)
    return list(followers(parts, whole, leader, designs, *_way_of(scheme, whole, leader)))


def aligned_arrangements(
    parts: Sequence[Samples],
    whole: Samples,
    leader: Design,
    alone: Sequence[Design],
    kind: str,
    clustered: bool,
    strata: Array | None,
) -> list[Design]:
    """Return each part's random arrangements, which follow those of the ``whole`` samples.

    ``kind`` is the permutation type, and ``strata`` those of the whole samples' pooled rows.
    """
    ways: dict[str, Way] = {"independent": "shift", "samples": "swap", "pairings": "cycle"}
    way = "skip" if clustered and kind == "independent" else ways[kind]
    return followers(parts, whole, leader, alone, way, None if strata is None else [strata])
