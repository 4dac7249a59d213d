"""The channels that the operator has marked as bad."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from paradigm.engine.records import Note
from paradigm.store.dataset import Dataset
from paradigm.store.header import Header
from paradigm.store.journal import Journal, JournalError, read_header, read_journal

_SAME_CAP = timedelta(hours=12)
"""A session that is resumed later than this has had its cap put on anew."""


def after_notes(marked: Iterable[str], notes: Iterable[Note]) -> tuple[str, ...]:
    """The names that are marked once these notes have added and removed theirs."""
    names = dict.fromkeys(marked)
    for note in notes:
        if note.kind == "bad_channel":
            names[note.text] = None
        elif note.kind == "good_channel":
            names.pop(note.text, None)
    return tuple(names)


def marked_in(journal: Journal) -> tuple[str, ...]:
    """The names that are marked at the journal's end. A mark holds for the whole of its run."""
    return after_notes(journal.header.marked_bad, journal.of(Note))


def carried_marks(dataset: Dataset, earlier: Header) -> tuple[str, ...]:
    """The names that were marked at the end of the sitting with this header, if they still hold."""
    if datetime.now().astimezone() - earlier.began.astimezone() > _SAME_CAP:
        return ()
    notes, own = [], (earlier.session, earlier.protocol.task, earlier.sitting)
    for path in map(dataset.journal, dataset.journals(earlier.subject)):
        with suppress(JournalError):
            header = read_header(path)
            if (header.session, header.protocol.task, header.sitting) == own:
                notes += read_journal(path).of(Note)
    return after_notes(earlier.marked_bad, sorted(notes, key=lambda note: note.time))
