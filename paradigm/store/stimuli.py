"""Copying each file to stimuli/ when it is presented, and no file that is not."""

import json
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from paradigm.engine.records import FileShown, Record
from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.journal import FileStored, JournalWriter
from paradigm.store.spare import SpareWriter, json_line


class PresentedFile(BaseModel, frozen=True):
    """A file that is to be copied. A spare file lists these, one to a line."""

    label: str
    source: str
    version: tuple[int, int] | None
    """Its size and time of change when it was presented, or None if it was gone by then."""

    @classmethod
    def now(cls, label: str, source: Path) -> Self:
        return cls(label=label, source=str(source), version=_version(source))

    @classmethod
    def listed_in(cls, content: bytes) -> list[Self]:
        return [cls.model_validate(json.loads(line)) for line in content.split(b"\n")[:-1]]

    def store(self, dataset: Dataset) -> FileStored:
        """Copy the file to stimuli/. Raises BadInput if that fails, or the file has changed."""
        if self.version is None or _version(Path(self.source)) != self.version:
            raise BadInput(f"{self.source} has been moved or changed since it was presented.")
        return FileStored(self.label, dataset.add_stimulus(Path(self.source), self.label))


def _version(file: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        state = file.stat()
        return state.st_size, state.st_mtime_ns
    return None


class StimulusCopier:
    """Passes records on to a journal. It copies each file that they say was presented.

    A file is listed in a spare file before it is copied, so that an export can make the copy if
    the program is killed first, or if the dataset does not take it.
    """

    def __init__(
        self,
        dataset: Dataset,
        journal: JournalWriter,
        labels: Mapping[Path, str],
        background: Executor | None = None,
    ) -> None:
        """`labels` may grow. `background` has one thread; without it, `send` waits for a copy."""
        self.journal = journal
        self._dataset, self._labels, self._background = dataset, labels, background
        self._waiting: dict[str, PresentedFile] = {}
        self._seen: set[str] = set()
        self._spare = SpareWriter(journal.stimuli_spare_header())

    def send(self, record: Record) -> None:
        if not isinstance(record, FileShown) or record.label in self._seen:
            self.journal.send(record)
            return
        self._seen.add(label := record.label)
        # The plan finds files on another thread, so the labels are read in one step.
        source = next(path for path, known in list(self._labels.items()) if known == label)
        self._waiting[label] = presented = PresentedFile.now(label, source)
        self._spare.add(json_line(presented))
        self.journal.send(record)
        if self._background is None:
            self._copy(label)
        else:
            self._background.submit(self._copy, label)

    def _copy(self, label: str) -> None:
        # What fails stays listed. The export tries it again, and says so if it cannot either.
        with suppress(BadInput):
            if presented := self._waiting.get(label):
                self.journal.send(presented.store(self._dataset))
                del self._waiting[label]

    def _copy_all(self) -> None:
        for label in list(self._waiting):
            self._copy(label)

    def catch_up(self) -> bool:
        """Wait for the copies and the disk, and return whether the journal has all its lines."""
        if self._background is None:
            self._copy_all()
        else:
            self._background.submit(self._copy_all).result()
        return self.journal.catch_up()

    def close(self) -> None:
        """Finish the copies. The journal stays open."""
        self.catch_up()
        self._spare.close(keep=bool(self._waiting))
