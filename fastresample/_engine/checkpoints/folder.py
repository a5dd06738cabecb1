"""A folder of finished replicates, shared by any number of processes."""

import contextlib
import functools
import os
import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..._support.typing import Array
from ..._support.warnings import warn
from ..job import Job
from .fingerprint import describe, differences
from .parts import SUFFIX, Part, read_part, write_part

# A run stores after a twentieth of its age, so little is lost and long runs make few files.
_SHORTEST_WAIT, _LONGEST_WAIT, _AGE_FRACTION = 0.25, 60.0, 0.05
_MOST_CHECKED, _CHECK_NANOSECONDS = 8, 1e8
# Another machine's libraries may round differently.
_AGREEMENT = 1e-6


def _merged(ranges: list[range]) -> list[range]:
    merged: list[range] = []
    for span in sorted(ranges, key=lambda span: span.start):
        if merged and span.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(span.stop, merged[-1].stop))
        else:
            merged.append(span)
    return merged


def _gaps(whole: range, covered: list[range]) -> list[range]:
    edges = [whole.start]
    for span in _merged(covered):
        edges += [span.start, span.stop]
    edges.append(whole.stop)
    return [range(*gap) for gap in zip(edges[::2], edges[1::2], strict=True) if gap[0] < gap[1]]


class Checkpoint:
    """Keeps ``out``, the replicates in ``span``, in step with a folder."""

    def __init__(
        self,
        folder: str | os.PathLike[str],
        identity: Mapping[str, object],
        job: Job,
        span: range,
        out: Array,
    ) -> None:
        if identity.get("seed", 0) is None:
            raise ValueError(
                "`checkpoint` and `shard` need an explicit seed, so that every run draws the same "
                "replicates. Pass one, such as `rng=1`."
            )
        self._folder = Path(folder).expanduser()
        self._description = describe(identity)
        self._job, self._span, self._out = job, span, out
        self._unsaved: list[range] = []
        self._began = self._saved_at = time.monotonic()

    def restore(self) -> list[range]:
        """Copy the stored replicates to ``out``, and return the ranges still missing."""
        covered, streams, torn, different = [], set[str](), [], set[str]()
        for path in sorted(self._folder.glob(f"[!.]*{SUFFIX}")):
            try:
                part = read_part(path)
            except FileNotFoundError:  # Another process has just set it aside.
                continue
            if part is None:
                torn.append(path)
                continue
            if names := self._differences(part):
                different.update(names)
                continue
            if not streams and not self._reproduces(part):
                raise self._other_run(" or ".join(sorted(self._description["code"])))
            streams.add(part.description["stream"])
            covered += self._copy(part)
        if different and not streams:
            raise self._other_run(" and ".join(sorted(different)))
        if different:  # Two runs found the folder empty at the same time.
            warn(f"`checkpoint` folder {self._folder} also holds another run, which is ignored.")
        missing = _gaps(self._span, covered)
        self._require_one_stream(streams | ({self._description["stream"]} if missing else set()))
        if missing:
            self._create_folder()
        for path in torn:
            warn(f"Checkpoint file {path} is torn or corrupt, so its replicates are recomputed.")
            with contextlib.suppress(OSError):
                path.replace(path.with_suffix(".torn"))
        return missing

    def _copy(self, part: Part) -> list[range]:
        start = max(part.start, self._span.start)
        stop = min(part.start + len(part.values), self._span.stop)
        if start >= stop:
            return []
        self._rows(range(start, stop))[:] = part.values[start - part.start : stop - part.start]
        return [range(start, stop)]

    def _rows(self, span: range) -> Array:
        return self._out[span.start - self._span.start : span.stop - self._span.start]

    def _differences(self, part: Part) -> list[str]:
        finite = part.values[np.isfinite(part.values)]
        spread = float(np.ptp(finite)) if finite.size else 0.0
        different = differences(part.description, self._description, spread)
        if not different and part.values.shape[1] != self._out.shape[1]:
            return ["statistic"]
        return different

    def _reproduces(self, part: Part) -> bool:
        """Recompute a few replicates, where the job has code that no digest sees all of."""
        if (
            not self._description["code"]
            or part.description["stream"] != self._description["stream"]
        ):
            return True
        count = int(
            max(1, min(_MOST_CHECKED, len(part.values), _CHECK_NANOSECONDS / self._job.cost))
        )
        slack = _AGREEMENT * np.abs(part.values).max(0, initial=0, where=np.isfinite(part.values))

        found = self._job.compute(part.start, part.start + count, 1)
        agrees = functools.partial(np.allclose, found, rtol=0, atol=slack, equal_nan=True)
        # Code with randomness of its own does not repeat even itself, and cannot be judged.
        again = (self._job.compute(part.start, part.start + count, 1) for _ in range(3))
        return agrees(part.values[:count]) or not all(map(agrees, again))

    def _other_run(self, names: str) -> ValueError:
        return ValueError(
            f"`checkpoint` folder {self._folder} holds a run with different {names}. Repeat that "
            "call, or use another folder."
        )

    def _require_one_stream(self, streams: set[str]) -> None:
        if len(streams) > 1:
            raise ValueError(
                f"Using `checkpoint` folder {self._folder} would mix the random streams "
                f"{' and '.join(map(repr, sorted(streams)))}. Ask only for the replicates it "
                "holds, finish it with the release and settings that began it, or use another "
                "folder."
            )

    def _create_folder(self) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise self._cannot_write(error) from error

    def _cannot_write(self, error: OSError) -> OSError:
        return OSError(
            error.errno,
            f"Cannot write to `checkpoint` folder {self._folder}: {error.strerror or error}. "
            "What it holds is kept: free some disk space or mend the path, and repeat the call.",
        )

    def add(self, span: range) -> None:
        """Note that these replicates are now in ``out``, and store them if it is time."""
        self._unsaved.append(span)
        now = time.monotonic()
        wait = min(_LONGEST_WAIT, max(_SHORTEST_WAIT, _AGE_FRACTION * (now - self._began)))
        if now - self._saved_at >= wait:
            self.flush()

    def flush(self) -> None:
        """Store every finished replicate."""
        spans, self._unsaved = _merged(self._unsaved), []
        try:
            for span in spans:
                write_part(self._folder, Part(self._description, span.start, self._rows(span)))
        except OSError as error:
            raise self._cannot_write(error) from error
        self._saved_at = time.monotonic()
