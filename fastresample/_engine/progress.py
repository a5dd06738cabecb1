"""The progress bar."""

import sys
import time
import warnings
from typing import TYPE_CHECKING

from .job import Job
from .run import Run
from .threads import thread_count

if TYPE_CHECKING:
    from tqdm import tqdm

_DELAY_SECONDS = 2.0
# A bar that was asked for gives no advice on a run that is over by then.
_ADVICE_SECONDS = 0.5


def _someone_is_watching() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    in_notebook = getattr(shell, "kernel", None) is not None
    return in_notebook or bool(getattr(sys.stderr, "isatty", bool)())


def _advice(why_python: str, run: Run) -> str:
    sentences = ["fastresample: this run calls Python code.", why_python]
    if not run._has_workers and run.threads != 1 and (cores := thread_count(None)) > 1:
        sentences.append(f"It is using one of {cores} cores: pass run=Run(processes=-1) for all.")
    return " ".join(filter(None, sentences))


class Progress:
    """Counts finished replicates. tqdm is imported only once a bar is due."""

    def __init__(self, job: Job, run: Run, total: int, done: int) -> None:
        self._run, self._why_python = run, job.why_python
        self._total, self._done = total, done
        self._bar: tqdm | None = None
        self._waiting = run.progress is None
        self._began = time.monotonic()
        if run.progress:
            self._open(leave=True)

    def _open(self, leave: bool) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # A notebook without widgets gets the text bar.
            from tqdm.auto import tqdm

        self._bar = tqdm(total=self._total, initial=self._done, unit=" replicates", leave=leave)

    def advance(self, count: int) -> None:
        """Count more finished replicates."""
        self._done += count
        elapsed = time.monotonic() - self._began
        if self._bar is not None:
            self._bar.update(count)
        elif self._waiting and elapsed >= _DELAY_SECONDS:
            self._waiting = False
            if _someone_is_watching():
                self._open(leave=False)
        if self._bar is not None and self._why_python is not None and elapsed >= _ADVICE_SECONDS:
            # On a line of its own, since a bar is cut to the width of the terminal.
            self._bar.write(_advice(self._why_python, self._run), file=sys.stderr)
            self._why_python = None

    def close(self) -> None:
        """Finish the bar, if there is one."""
        if self._bar is not None:
            self._bar.close()
