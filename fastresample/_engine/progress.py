"""The progress bar."""

import sys
import time
import warnings
from typing import Any

_DELAY_SECONDS = 2.0


def _someone_is_watching() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    in_notebook = getattr(shell, "kernel", None) is not None
    return in_notebook or bool(getattr(sys.stderr, "isatty", bool)())


class Progress:
    """Counts finished replicates. tqdm is imported only once a bar is due."""

    def __init__(self, total: int, done: int, wanted: bool | None) -> None:
        self._total, self._done = total, done
        self._bar: Any = None
        self._due: float | None = None
        if wanted:
            self._open(leave=True)
        elif wanted is None:
            self._due = time.monotonic() + _DELAY_SECONDS

    def _open(self, leave: bool) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # A notebook without widgets gets the text bar.
            from tqdm.auto import tqdm

        self._bar = tqdm(total=self._total, initial=self._done, unit=" replicates", leave=leave)

    def advance(self, count: int) -> None:
        """Count more finished replicates."""
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif self._due is not None and time.monotonic() >= self._due:
            self._due = None
            if _someone_is_watching():
                self._open(leave=False)

    def close(self) -> None:
        """Finish the bar, if there is one."""
        if self._bar is not None:
            self._bar.close()
