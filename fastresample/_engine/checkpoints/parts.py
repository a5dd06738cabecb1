"""The checkpoint file format, which docs/clusters.md describes. Old versions stay readable."""

import contextlib
import hashlib
import json
import os
import re
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from ..._support.typing import Array

FORMAT_VERSION = 1
SUFFIX = ".replicates"
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class Description(TypedDict):
    """What replicates are replicates of. Each dict has a digest for each entry of an identity."""

    stream: str
    job: dict[str, str]
    python: str
    code: dict[str, str]
    observed: list[str]
    # The first release did not write it.
    settings: NotRequired[dict[str, str]]


class Part(NamedTuple):
    """Consecutive replicates, and what they are replicates of."""

    description: Description
    start: int
    values: Array


def named_range(path: Path) -> range | None:
    """Return the replicates that a file's name promises."""
    found = re.match(r"(\d+)-(\d+)-", path.name)
    return range(int(found[1]), int(found[2])) if found else None


def read_part(path: Path) -> Part | None:
    """Return a file's contents, or None if it is torn."""
    stored = path.read_bytes()
    body, checksum = stored[:-_CHECKSUM_BYTES], stored[-_CHECKSUM_BYTES:]
    if hashlib.sha256(body).digest() != checksum:
        return None
    line, _, numbers = body.partition(b"\n")
    header = json.loads(line)
    if header["format"] > FORMAT_VERSION:
        raise ValueError(
            f"`checkpoint` file {path} has format version {header['format']}, and this release "
            f"reads up to {FORMAT_VERSION}. Upgrade fastresample, or use another folder."
        )
    values = np.frombuffer(numbers, "<f8").reshape(header["stop"] - header["start"], -1)
    return Part(header["description"], header["start"], values)


def write_part(folder: Path, part: Part) -> None:
    """Store a part atomically. Writers of the same range write the same replicates."""
    stop = part.start + len(part.values)
    header = {
        "format": FORMAT_VERSION,
        "start": part.start,
        "stop": stop,
        "description": part.description,
    }
    body = json.dumps(header).encode() + b"\n" + part.values.astype("<f8").tobytes()
    checksum = hashlib.sha256(body).digest()
    # The checksum in the name keeps one job from ever replacing another's file.
    name = f"{part.start:012d}-{stop:012d}-{checksum.hex()[:8]}{SUFFIX}"
    draft = folder / f".{os.urandom(8).hex()}.tmp"
    try:
        with open(draft, "wb") as file:
            file.write(body)
            file.write(checksum)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, folder / name)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
