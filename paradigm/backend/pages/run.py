"""What the Run page asks for: a sitting, a rehearsal, or the recovery of a killed sitting."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from paradigm.backend import front_end
from paradigm.engine.control import Command
from paradigm.problems.prose import counted
from paradigm.session.live.news import News, Ready, Tell
from paradigm.session.request import Request

if TYPE_CHECKING:
    from paradigm.session.saving import Saved

_CLOSING = 20.0
_SHOWN_CHANGES = 10


class LslSettings(NamedTuple):
    """News of the engine's LSL settings. Only a process with them sees a rehearsal's streams."""

    file: str | None


class SavedSummary(NamedTuple):
    """What a sitting left in the dataset."""

    lines: tuple[str, ...]
    level: Literal["good", "check", "bad"]
    report: Path | None


class SittingEnd(NamedTuple):
    """How a sitting or a rehearsal ended."""

    ending: str
    """The sitting's ending, or `changed` where the operator must choose what to resume from."""
    error: str | None
    kept: SavedSummary | None


def run(request: Request) -> SittingEnd:
    from paradigm.session.live import resuming, sitting

    try:
        with _telling() as tell:
            outcome = sitting.run(request, tell, front_end.inbox)
    except resuming.ProtocolChanged as error:
        shown = [line for line in error.changes if not line.startswith(("---", "+++", "@@"))]
        return SittingEnd("changed", "\n".join(shown[:_SHOWN_CHANGES]), None)
    return SittingEnd(
        outcome.ending, outcome.error, _kept(outcome.saved) if outcome.saved else None
    )


def rehearse(request: Request, excerpt: tuple[str, bool] | None) -> SittingEnd:
    """`excerpt` is a kind of trial, and whether to play its whole block."""
    from paradigm.session.live import rehearsal

    chosen = rehearsal.Excerpt(*excerpt) if excerpt else None
    with _telling(ends_with_launcher=True) as tell:
        outcome = rehearsal.rehearse(request, tell, front_end.inbox, chosen)
    return SittingEnd(outcome.ending, outcome.error, None)


def warm_up() -> None:
    """Loads ahead of time what a rehearsal will need."""
    from paradigm.devices.screen.monitors import screens
    from paradigm.devices.screen.window import load_psychopy

    import_module("paradigm.session.live.rehearsal")
    screens()
    load_psychopy()


def recover(data: Path, subject: str, session: str | None, runs: list[str]) -> SavedSummary:
    """Exports these runs after the engine's process has died, and says what they hold."""
    from paradigm.engine.records import Event
    from paradigm.session import saving
    from paradigm.store.dataset import Dataset
    from paradigm.store.journal import JournalError, read_journal
    from paradigm.store.listing import list_runs
    from paradigm.store.presence import CAUSES

    dataset = Dataset(data)
    if runs and not dataset.journals(subject):
        gone = f"{data} is gone: {CAUSES}. Bring it back, and export it on the Data page."
        return SavedSummary((gone,), "bad", None)
    if not (entries := [e for e in list_runs(dataset, subject) if str(e.name) in runs]):
        return SavedSummary(("No run had begun, so there was nothing to save.",), "check", None)
    _await_closing(dataset.recording(max(entries, key=lambda e: runs.index(str(e.name))).name))
    lines = []
    for entry in entries:
        try:
            events = len(read_journal(dataset.journal(entry.name)).of(Event))
        except JournalError:
            continue
        recording = " and its recording" if dataset.recording(entry.name).exists() else ""
        state = "cut short" if entry.state == "crashed" else entry.state
        lines.append(f"Saved {entry.name} ({state}): {counted(events, 'event')}{recording}.")
    saved = saving.export(data, runs=[e.name for e in entries], subject=subject, session=session)
    return _kept(saved)._replace(lines=(*lines, *saved.problems))


def _await_closing(recording: Path) -> None:
    """Waits for the recorder, which outlives the engine by a moment to close its file."""
    from paradigm.devices.recorders.xdf_growth import XdfGrowth

    growth, deadline = XdfGrowth(recording), time.monotonic() + _CLOSING
    while recording.exists() and time.monotonic() < deadline:
        growth.update()
        if growth.opened and growth.opened <= growth.closed:
            return
        time.sleep(0.2)


def _kept(saved: "Saved") -> SavedSummary:
    count = len(saved.events_files)
    lines = [f"{count} run{' is' if count == 1 else 's are'} saved."]
    if not saved.reports:
        return SavedSummary((*lines, *saved.problems), "bad" if saved.problems else "good", None)
    path, verdict = saved.reports[0]
    lines[0] += f" {verdict.headline}"
    points = [f for f in verdict.findings if f.level != "good" or verdict.level == "good"]
    # That it was cut short is said already, unless there is nothing else to point to.
    points = [point for point in points if not point.tells_of_stop] or points
    details = saved.problems or [point.text for point in points]
    return SavedSummary(
        (*lines, *details), "bad" if saved.problems else verdict.level, path.absolute()
    )


@contextmanager
def _telling(ends_with_launcher: bool = False) -> Iterator[Tell]:
    """Gives the way to send news, and stops a sitting that is left before it has begun.

    One that has begun goes on without the launcher, unless it `ends_with_launcher`.
    """
    begun = threading.Event()

    def tell(news: News) -> None:
        if isinstance(news, Ready):
            begun.set()
            front_end.tell(LslSettings(os.environ.get("LSLAPICFG")))
        front_end.tell(news)

    def stop_if_left() -> None:
        front_end.has_left.wait()
        if ends_with_launcher or not begun.is_set():
            front_end.inbox.put(Command("stop"))

    threading.Thread(target=stop_if_left, name="stop if left", daemon=True).start()
    yield tell
