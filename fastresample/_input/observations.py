"""Labels and weights that go with the observations of samples."""

import numpy as np

from .._support.typing import Array
from .labels import MISSING, missing_label, used_codes
from .samples import Samples


def per_group(name: str, values: Array, samples: Samples) -> list[Array]:
    """Split one value for each given observation, samples in order, by group of rows."""
    sizes = samples.given_sizes
    if len(values) != sum(sizes):
        hint = "."
        if len(sizes) > 1:
            hint = ", samples in order. If the samples are columns of the same rows, pair them."
        raise ValueError(
            f"`{name}` has length {len(values)}, but there are {sum(sizes)} observations. "
            f"Give one for each{hint}"
        )
    parts = np.split(values, np.cumsum(sizes)[:-1])
    if samples.kept is not None:
        parts = [part[kept] for part, kept in zip(parts, samples.kept, strict=False)]
    if values.dtype.kind == "i" and any(part.min(initial=0) == MISSING for part in parts):
        raise missing_label(name)
    return parts


def without_gaps(codes: Array) -> Array:
    """Renumber codes from 0, in the same order, so that each is used."""
    used = used_codes(codes, int(codes.max(initial=-1)) + 1)
    return codes if used.all() else (np.cumsum(used) - 1)[codes]


def cluster_codes(name: str, codes: Array, samples: Samples) -> list[Array]:
    """Return each group's cluster codes, without gaps. No cluster may span two groups."""
    parts = per_group(name, codes, samples)
    if len(parts) > 1:
        samples_in = sum(np.bincount(part, minlength=codes.max() + 1) > 0 for part in parts)
        if np.max(samples_in) > 1:
            raise ValueError(
                f"`{name}` has a cluster with rows in more than one sample. Give different "
                "clusters different labels, or pair the samples."
            )
    return list(map(without_gaps, parts))
