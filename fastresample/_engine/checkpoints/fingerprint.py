"""Describes a job, so that a checkpoint can tell it from any other."""

import contextlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import cast

import numpy as np

from ..._support.lazy import lazy
from ..._support.typing import Array
from .digest import Digest
from .parts import Description
from .settings import Settings

# Raise this whenever the same seed and data may give other replicates.
STREAM_VERSION = 2
_OBSERVED_KEPT = 32
# Another release or backend may work in another precision, or stop a fit at another step.
_SAME_CODE, _OTHER_CODE = 1e-9, 1e-5
# These entries hold no code, and may be large.
_PLAIN = ("data", "folds")


def _as_numbers(samples: Iterable[object]) -> list[Array]:
    """Return tables of rows as the ``(slices, n)`` arrays that hold the same samples."""
    arrays = [np.asarray(sample, float) for sample in samples]
    dimensions = max(x.ndim for x in arrays)
    moved = [np.moveaxis(x.reshape((1,) * (dimensions - x.ndim) + x.shape), 0, -1) for x in arrays]
    shape = np.broadcast_shapes(*(x.shape[:-1] for x in moved))
    return [np.broadcast_to(x, (*shape, x.shape[-1])).reshape(-1, x.shape[-1]) for x in moved]


def _as_tables(samples: Iterable[object]) -> list[object]:
    return [sample if hasattr(sample, "columns") else np.asarray(sample) for sample in samples]


def _other_readings(data: object) -> Iterator[object]:
    """Yield what `Problem.identity` would hold had the same data reached a function another way."""
    parts = cast("list[tuple[Iterable[object], bool]]", data)
    for reading in (_as_numbers, _as_tables):
        with contextlib.suppress(TypeError, ValueError):
            yield [(reading(samples), paired) for samples, paired in parts]


class Fingerprint:
    """A job's identity as JSON values.

    Each entry, such as ``"data"`` or ``"seed"``, is digested under the name that an error would
    use for it. Two are special: ``"observed"``, the statistic of the data, tells apart functions
    whose differences are hidden, and ``"backend"`` is part of the stream's name.
    """

    def __init__(self, identity: Mapping[str, object]) -> None:
        self._fields = fields = dict(identity)
        observed = np.ravel(np.asarray(fields.pop("observed", ()), float))[:_OBSERVED_KEPT]
        stream = f"{STREAM_VERSION}/{fields.pop('backend', '')}"
        self._digests = plain = {name: Digest(value) for name, value in fields.items()}
        strict = {name: Settings(value) for name, value in fields.items() if name not in _PLAIN}
        self.description = Description(
            stream=stream,
            job={name: digest.value.hexdigest() for name, digest in plain.items()},
            python=sys.implementation.cache_tag,
            code={name: d.code.hexdigest() for name, d in plain.items() if d.has_code},
            observed=[repr(float(value)) for value in observed],
            settings={name: d.value.hexdigest() for name, d in strict.items() if d.has_code},
        )

    @lazy
    def _other_data(self) -> list[Digest]:
        return list(map(Digest, _other_readings(self._fields["data"])))

    def _candidates(self, name: str) -> Iterator[Digest]:
        """Yield an entry's digest, and then those that an earlier release may have given it."""
        yield self._digests[name]
        if name == "data":
            yield from self._other_data

    def _matches(self, name: str, stored: Description) -> bool:
        if name not in self._fields or name not in stored["job"]:
            return False
        same_python = stored["python"] == self.description["python"]
        if "settings" not in stored:
            if self._digests[name].has_our_function:  # The first release digested its bytecode.
                return name in stored["code"]
        elif same_python:
            both = [side["settings"].get(name) for side in (stored, self.description)]
            if all(both) and both[0] != both[1]:
                return False
        return any(
            stored["job"][name] == digest.value.hexdigest()
            and (not same_python or stored["code"].get(name) in (None, digest.code.hexdigest()))
            for digest in self._candidates(name)
        )

    def differences(self, stored: Description, replicates: Array) -> list[str]:
        """Name what differs in a stored description, which came with these replicates."""
        wanted = self.description
        if stored["job"].get("procedure") != wanted["job"].get("procedure"):
            return ["procedure"]
        names = [
            name for name in {*stored["job"], *wanted["job"]} if not self._matches(name, stored)
        ]
        if names or not (wanted["code"] or stored["code"]):
            return sorted(names)
        finite = replicates[np.isfinite(replicates)]
        slack = _SAME_CODE if stored["stream"] == wanted["stream"] else _OTHER_CODE
        spread = float(np.ptp(finite)) if finite.size else 0.0
        old, new = (np.array(side["observed"], float) for side in (stored, wanted))
        same = old.shape == new.shape and np.allclose(
            old, new, slack, slack * spread, equal_nan=True
        )
        return [] if same else ["statistic"]
