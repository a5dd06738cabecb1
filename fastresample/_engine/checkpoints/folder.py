"""A folder of finished replicates, shared by any number of processes."""

import contextlib
import functools
import os
import time
from collections.abc import Generator, Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from ..._support.typing import Array
from ..._support.warnings import warn
from ..job import Job
from .fingerprint import Fingerprint
from .parts import SUFFIX, Part, named_range, read_part, write_part

# A run stores after a twentieth of its age, so little is lost and long runs make few files.
_SHORTEST_WAIT, _LONGEST_WAIT, _AGE_FRACTION = 0.25, 60.0, 0.05
_MOST_UNSAVED_BYTES = 1 << 26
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
    pairs = zip(edges[::2], edges[1::2], strict=True)
    return [gap for a, b in pairs if (gap := range(max(a, whole.start), min(b, whole.stop)))]


def _range_of(part: Part) -> range:
    return range(part.start, part.start + len(part.values))


class Checkpoint:
    """Reads a job's replicates from a folder, and stores new ones there."""

    def __init__(
        self, folder: str | os.PathLike[str], identity: Mapping[str, object], job: Job
    ) -> None:
        if identity.get("seed", 0) is None:
            raise ValueError(
                "`checkpoint` and `shard` need an explicit seed, so that every run draws the same "
                "replicates. Pass one, such as `rng=1`."
            )
        self._folder = Path(folder).expanduser()
        self._fingerprint, self._job = Fingerprint(identity), job
        self._is_random = "seed" in identity
        self._unsaved: list[tuple[int, Array]] = []
        self._unsaved_bytes = 0
        self._began = self._saved_at = time.monotonic()

    def restore(self, span: range) -> Generator[tuple[int, Array], None, list[range]]:
        """Yield the stored replicates in ``span``, a file at a time, and return what is missing."""
        covered: list[range] = []
        # A few replicates of each other random stream, and the parts of another enumeration.
        samples: dict[str, Part] = {}
        unfit: list[Part] = []
        for part in self._usable_parts(span, samples, unfit):
            for gap in _gaps(span, [*covered, *_gaps(span, [_range_of(part)])]):
                yield gap.start, part.values[gap.start - part.start : gap.stop - part.start]
                covered = _merged([*covered, gap])
        missing = _gaps(span, covered)
        if missing:
            self._create_folder()
            self._warn_of_streams(samples.values(), not unfit)
        return missing

    def _usable_parts(
        self, span: range, samples: dict[str, Part], unfit: list[Part]
    ) -> Iterator[Part]:
        fits: dict[str, bool] = {}
        for part in self._own_parts(span):
            stream = part.description["stream"]
            if stream not in fits:
                fits[stream] = self._fits(part)
                if self._is_random and stream != self._fingerprint.description["stream"]:
                    samples[stream] = part._replace(values=part.values[:_MOST_CHECKED].copy())
            if fits[stream]:
                yield part
            else:
                unfit.append(part)
        # An enumeration in another order is good when whole, but cannot be mixed with today's.
        if list(fits.values()) == [False] and not _gaps(span, list(map(_range_of, unfit))):
            yield from unfit

    def _own_parts(self, span: range) -> Iterator[Part]:
        """Yield this job's parts. Raise if there are only another's, and set torn ones aside."""
        torn, different, found = [], set[str](), False
        for path in sorted(self._folder.glob(f"[!.]*{SUFFIX}")):
            if found and _gaps(span, [named_range(path) or span]) == [span]:
                continue
            try:
                part = read_part(path)
            except FileNotFoundError:  # Another process has just set it aside.
                continue
            if part is None:
                torn.append(path)
            elif names := self._differences(part):
                different.update(names)
            else:
                found = True
                yield part
        if different and not found:
            raise self._other_run(" and ".join(sorted(different)))
        if different:  # Two runs found the folder empty at the same time.
            warn(f"`checkpoint` folder {self._folder} also holds another run, which is ignored.")
        for path in torn:
            warn(f"Checkpoint file {path} is torn or corrupt, so its replicates are recomputed.")
            with contextlib.suppress(OSError):
                path.replace(path.with_suffix(".torn"))

    def _differences(self, part: Part) -> list[str]:
        different = self._fingerprint.differences(part.description, part.values)
        if not different and part.values.shape[1] != self._job.width:
            return ["statistic"]
        return different

    def _recomputed(self, part: Part) -> Array:
        affordable = _CHECK_NANOSECONDS / max(self._job.cost, 1.0)
        count = int(max(1, min(_MOST_CHECKED, len(part.values), affordable)))
        return self._job.compute(part.start, part.start + count, 1)

    def _reproduces(self, part: Part) -> bool:
        """Tell whether a part's first few replicates come out again."""
        found = self._recomputed(part)
        slack = _AGREEMENT * np.abs(part.values).max(0, initial=0, where=np.isfinite(part.values))
        agrees = functools.partial(np.allclose, found, rtol=0, atol=slack, equal_nan=True)
        # Code with randomness of its own does not repeat even itself, and cannot be judged.
        again = (self._recomputed(part) for _ in range(3))
        return agrees(part.values[: len(found)]) or not all(map(agrees, again))

    def _fits(self, part: Part) -> bool:
        """Tell whether today's replicates can be added to those of a part's stream."""
        wanted = self._fingerprint.description
        if part.description["stream"] == wanted["stream"]:
            # No digest sees all that code depends on.
            if wanted["code"] and not self._reproduces(part):
                raise self._other_run(" or ".join(sorted(wanted["code"])))
            return True
        # Streams are independent. Orders of enumeration must be equal, and tend to begin alike.
        skip = max(len(part.values) // 2, len(part.values) - _MOST_CHECKED)
        end = part._replace(start=part.start + skip, values=part.values[skip:])
        return self._is_random or (self._reproduces(part) and self._reproduces(end))

    def _warn_of_streams(self, others: Iterable[Part], all_kept: bool) -> None:
        begun = f"`checkpoint` folder {self._folder} was begun by another release or backend"
        if not all_kept:
            warn(f"{begun}, whose replicates do not fit with today's. They are recomputed.")
        elif not all(map(self._reproduces, others)):
            warn(
                f"{begun}, with another random stream. Its replicates are kept, and the rest come "
                "from today's stream: the result is valid, but not what a new folder would give."
            )

    def _other_run(self, names: str) -> ValueError:
        return ValueError(
            f"`checkpoint` folder {self._folder} holds a run with different {names}. Repeat that "
            "call, or use another folder."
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

    def add(self, start: int, values: Array) -> None:
        """Take finished replicates, and store them if it is time."""
        self._unsaved.append((start, values))
        self._unsaved_bytes += values.nbytes
        now = time.monotonic()
        wait = min(_LONGEST_WAIT, max(_SHORTEST_WAIT, _AGE_FRACTION * (now - self._began)))
        if now - self._saved_at >= wait or self._unsaved_bytes >= _MOST_UNSAVED_BYTES:
            self.flush()

    def flush(self) -> None:
        """Store every finished replicate."""
        chunks = sorted(self._unsaved, key=lambda chunk: chunk[0])
        self._unsaved, self._unsaved_bytes = [], 0
        try:
            for span in _merged([range(start, start + len(values)) for start, values in chunks]):
                rows = np.concatenate([values for start, values in chunks if start in span])
                write_part(self._folder, Part(self._fingerprint.description, span.start, rows))
        except OSError as error:
            raise self._cannot_write(error) from error
        self._saved_at = time.monotonic()
