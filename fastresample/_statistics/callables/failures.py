"""Says where a user's statistic failed, when it had worked on the data."""

from collections.abc import Callable

from ..._draws.design import Design, Resampler
from ..._engine.job import Job
from ..._support.typing import Array
from .quiet import tried

_NOTE = "`statistic` worked on the data, and raised this on "
_CURE = " To leave such resamples out as undefined, catch the error and return NaN."
_UNBATCHED = " It fails only on several at once, so pass `vectorized=False`."


def place_of(resampler: Resampler | None, replicate: int | None) -> str:
    """Return the words for one replicate."""
    if replicate is None:
        return "a resample"
    if isinstance(resampler, Design) and resampler.leaves_out is not None:
        return f"the jackknife's resample that leaves out observation {replicate}"
    return f"a resample: replicate {replicate}, counting from 0"


def note_failure(error: BaseException, place: str, batched: bool = False) -> None:
    """Add to an error where it came from, in place of any earlier such note."""
    notes = [note for note in getattr(error, "__notes__", ()) if not note.startswith(_NOTE)]
    error.__notes__ = [*notes, f"{_NOTE}{place}.{_UNBATCHED if batched else _CURE}"]


def first_failure(evaluate: Callable[[int, int], Array], start: int, stop: int) -> int | None:
    """Find the first replicate that raises on its own, in a range that raised."""
    while stop - start > 1:
        middle = (start + stop) // 2
        failed = tried(lambda: evaluate(start, middle)) is None  # noqa: B023
        start, stop = (start, middle) if failed else (middle, stop)
    return start if tried(lambda: evaluate(start, stop)) is None else None


def naming_failures(job: Job, resampler: Resampler) -> Job:
    """Return the job whose errors say which replicate raised them."""
    inner = job.compute

    def compute(start: int, stop: int, threads: int) -> Array:
        try:
            return inner(start, stop, threads)
        except Exception as error:
            replicate = first_failure(lambda low, high: inner(low, high, 1), start, stop)
            note_failure(error, place_of(resampler, replicate))
            raise

    return job._replace(compute=compute)
