"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from paradigm.problems.prose import counted

if TYPE_CHECKING:
    from paradigm.session.saving import Saved


def clock_time(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


class ProgressBar:
    """The progress of one command. `bar` opens and closes it."""

    def __init__(self) -> None:
        # While it looks for a lost sound card, sounddevice points standard error at nothing, and
        # that is when the operator has most to read. A descriptor of our own is not affected.
        own = os.dup(sys.stderr.fileno())
        self._file = os.fdopen(own, "w", encoding="utf-8", errors="backslashreplace")
        self._live = None
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn

            columns = (BarColumn(20), TextColumn("{task.description}", markup=False))
            console = Console(stderr=True)
            if not console.legacy_windows:  # Rich can draw there only through the standard streams.
                console.file = self._file
            # Redrawn only on news, so that no timer competes with the frames.
            self._live = Progress(*columns, console=console, transient=True, auto_refresh=False)
            self._task = self._live.add_task("", total=1)
            self._live.start()

    def line(self, text: str) -> None:
        """Print a line that stays."""
        if self._live is None:
            print(text, file=self._file, flush=True)
        else:
            self._live.console.print(
                text, markup=False, highlight=False, emoji=False, soft_wrap=True
            )

    def step(self, done: float, total: float, text: str) -> None:
        """Show the step under way, which on a terminal replaces the one before."""
        if self._live is not None:
            self._live.update(
                self._task, completed=done, total=total or 1, description=text, refresh=True
            )
        elif text:
            self.line(text)

    def close(self) -> None:
        if self._live is not None:
            self._live.stop()
        with suppress(OSError):
            self._file.close()


@contextmanager
def bar() -> Iterator[ProgressBar]:
    shown = ProgressBar()
    try:
        yield shown
    finally:
        shown.close()


def tell_saved(saved: "Saved") -> None:
    for line in (told := (*saved.notes, *saved.problems)):
        print(line, file=sys.stderr)
    print(f"Dataset: {saved.root.absolute()} ({counted(len(saved.events_files), 'run')})")
    for report in saved.reports:
        print(f"Report:  {report.path.absolute()}\n         {report.verdict.headline}")
        # The points of a whole study would bury the rest.
        for finding in report.verdict.findings if len(saved.reports) == 1 else ():
            is_told = any(finding.words in line for line in told)
            if finding.level != "good" and not is_told:
                print(f"         - {finding.text}")
