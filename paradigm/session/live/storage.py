"""The journals and stimulus copies of a live sitting, until the dataset has all of them."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from paradigm.engine.ports import Fault, FaultSource, Report
from paradigm.problems.errors import BadInput
from paradigm.session.live.disk_watch import folder_away
from paradigm.session.preflight import free_disk, low_disk
from paradigm.store.claim import Claim
from paradigm.store.dataset import Dataset
from paradigm.store.header import Header
from paradigm.store.journal import JournalWriter
from paradigm.store.names import RunName
from paradigm.store.sharing import remove_file
from paradigm.store.stimuli import StimulusCopier


class Storage:
    """Opens and closes the runs' journals for `Runs`, which calls it from one thread at a time.

    Its methods wait for the disk.
    """

    def __init__(
        self, dataset: Dataset, claim: Claim, between: JournalWriter, labels: Mapping[Path, str]
    ) -> None:
        self._dataset, self._claim, self._labels = dataset, claim, labels
        # Another drive in the same place may have the same folders, but not this journal.
        dataset.know_by(between.is_in_place)
        self._copying = ThreadPoolExecutor(1, "stimuli")
        # Its thread starts now, and not in the middle of a run.
        self._copying.submit(lambda: None)
        self.between = StimulusCopier(dataset, between, labels, self._copying)
        """The output that takes the records between runs."""
        self._open: dict[RunName, StimulusCopier] = {}
        self._false_starts: list[RunName] = []

    def obstacle(self) -> Fault | None:
        """The reason why no run can begin now, or None if one can."""
        if not self._dataset.is_present():
            return folder_away(self._dataset)
        if low := low_disk(free_disk(self._dataset)):
            return low
        if not all(copier.catch_up() for copier in (self.between, *self._open.values())):
            message = f"{self._dataset.root} does not take the journal. Check its disk."
            return Fault(FaultSource.JOURNAL, message)
        return None

    def reserve_run(self, task: str) -> RunName:
        self._claim.renew()
        self._clear_false_starts()
        return self._claim.reserve_run(task)

    def give_back(self, name: RunName) -> None:
        """Free the name of a run that did not begin. Its recorder must have stopped."""
        self._false_starts.append(name)
        self._clear_false_starts()

    def _clear_false_starts(self) -> None:
        while self._false_starts and self._dataset.is_present():
            name = self._false_starts.pop()
            with suppress(OSError):
                # The name was free, so this file is ours, and no event was sent into it.
                remove_file(self._dataset.recording(name))
            self._claim.discard(name)

    def open_run(self, name: RunName, header: Header, report: Report) -> StimulusCopier:
        """Open the run's journal, and return the output that takes its records."""
        journal = JournalWriter(self._dataset.journal(name), header, report)
        self._open[name] = StimulusCopier(self._dataset, journal, self._labels, self._copying)
        return self._open[name]

    def close_stored(self) -> list[RunName]:
        """Between runs, close the journals that have all their lines. The others keep trying."""
        stored = [name for name, copier in self._open.items() if copier.catch_up()]
        for name in stored:
            self._close_run(name)
        return stored

    def _close_run(self, name: RunName) -> None:
        copier = self._open.pop(name)
        copier.close()
        copier.journal.close()

    def close(self) -> list[str]:
        """Close all, and return the problems that an export of the data folder would not find."""
        problems = []
        self._clear_false_starts()
        for name in list(self._open):
            try:
                self._close_run(name)
            except BadInput as error:
                problems.append(str(error))
        self.between.close()
        self._copying.shutdown()
        if not self._dataset.is_present():
            problems.append(
                f"This session's data folder is not at {self._dataset.root.absolute()}. Once you "
                "have it again, run `paradigm export` on it, which adds what was kept meanwhile."
            )
        return problems
