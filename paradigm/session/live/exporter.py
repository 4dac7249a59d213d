"""A sitting's exports, in a process of their own: they read whole recordings and draw figures."""

from collections.abc import Collection
from contextlib import closing
from pathlib import Path

from paradigm.devices.background.child_calls import ChildCaller
from paradigm.session.saving import Saved, export
from paradigm.store.names import RunName


class Exporter:
    """Exports for one sitting, one call at a time. Each raises as `ChildCaller.call` does."""

    def __init__(self, root: Path, subject: str, session: str | None) -> None:
        self._root, self._subject, self._session = root, subject, session
        self._child: ChildCaller | None = None

    def get_ready(self) -> ChildCaller:
        """Start the process unless it runs, so that it loads while a recording is being closed."""
        if self._child is not None and self._child.has_ended:
            self.close()
        self._child = self._child or ChildCaller("paradigm.export.report.page")
        return self._child

    def export_run(self, run: RunName) -> tuple[str, ...]:
        """Write the run's BIDS files, and return the problems."""
        return self.get_ready().call(_export_run, self._root, run)

    def finish(self, runs: Collection[RunName]) -> Saved:
        """Bring these runs up to date, write the session's report, and end the process."""
        with closing(self):
            labels = (self._subject, self._session)
            return self.get_ready().call(_export_session, self._root, runs, *labels)

    def close(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.close()


def _export_run(root: Path, run: RunName) -> tuple[str, ...]:
    from paradigm.export.bids import export_dataset

    return export_dataset(root, None, [run]).problems


def _export_session(
    root: Path, runs: Collection[RunName], subject: str, session: str | None
) -> Saved:
    return export(root, runs=runs, subject=subject, session=session)
