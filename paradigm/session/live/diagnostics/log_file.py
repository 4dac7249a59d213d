"""The log's file: where it is, how large it gets, and the thread that writes it."""

import logging
import os
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from logging.handlers import QueueHandler
from pathlib import Path
from queue import SimpleQueue

from paradigm.session.live.diagnostics.hooks import logging_the_unexpected
from paradigm.session.live.diagnostics.privacy import PrivateFormatter
from paradigm.store.user_folders import log_folders

_KEPT_FILES = 100
_FULL, _FULL_OF_ERRORS = 800_000, 1_000_000
"""In bytes. A log that has reached the first size takes only errors, up to the second."""
_FULL_LINE = b"The log is full. From here on it takes only errors.\n"
_CLOSING = 2.0
"""The most seconds that a sitting waits for a disk that does not answer."""

_latest: "LogFile | None" = None


class LogFile(QueueHandler):
    """Writes records from a thread of its own, so that logging one never waits for the disk."""

    def __init__(self, file: FileIO, private: Iterable[str]) -> None:
        self._records: SimpleQueue[logging.LogRecord | None] = SimpleQueue()
        super().__init__(self._records)
        self.path = Path(file.name)
        self.has_error = False
        """Whether the sitting has failed, or has met a fault of our own."""
        self._file, self._size, self._is_full = file, file.tell(), False
        self._formatter = PrivateFormatter(private)
        self._thread = threading.Thread(target=self._write_all, name="log", daemon=True)
        self._thread.start()

    def prepare(self, record: logging.LogRecord) -> logging.LogRecord:
        """Leave the formatting to the thread, because that of a traceback reads source files."""
        self.has_error |= record.levelno >= logging.ERROR
        return record

    def close(self) -> None:
        self._records.put(None)
        self._thread.join(_CLOSING)
        super().close()

    def _write_all(self) -> None:
        with suppress(OSError), self._file:
            while self._write(self._records.get()):
                pass

    def _write(self, record: logging.LogRecord | None) -> bool:
        """Return False at the end. A record that cannot be written is lost, and nothing else."""
        if record is None:
            return False
        with suppress(Exception):
            if self._size < (_FULL_OF_ERRORS if record.levelno >= logging.ERROR else _FULL):
                line = f"{self._formatter.format(record)}\n"
                self._size += self._file.write(line.encode("utf-8", "backslashreplace"))
            elif not self._is_full:
                self._is_full = True
                self._file.write(_FULL_LINE)
        return True


def latest_log() -> LogFile | None:
    """The log of this process's latest sitting, whether that is under way or over.

    There is none before the first sitting, or if no folder took the file.
    """
    return _latest


@contextmanager
def diagnostic_log(private: Iterable[str] = ()) -> Iterator[None]:
    """Keep a new log meanwhile. `private` are texts that it hides where a message quotes them."""
    global _latest
    _latest, logger = None, logging.getLogger("paradigm")
    with ExitStack() as undo:
        if file := _new_file():
            _latest = LogFile(file, private)
            undo.callback(_latest.close)
            undo.callback(logger.removeHandler, _latest)
            undo.callback(logger.setLevel, logger.level)
            undo.callback(setattr, logger, "propagate", logger.propagate)
            logger.addHandler(_latest)
            logger.setLevel(logging.INFO)
            # A library may have given the root logger a handler that prints.
            logger.propagate = False
            undo.enter_context(logging_the_unexpected(file))
        yield


def _new_file() -> FileIO | None:
    # Windows allows no colon in a name, and cannot rename an open file, so none is ever rotated.
    name = f"sitting-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.log"
    for folder in log_folders():
        with suppress(OSError):
            folder.mkdir(0o700, parents=True, exist_ok=True)
            _remove_oldest(folder)
            return FileIO(folder / name, "a")
    return None


def _remove_oldest(folder: Path) -> None:
    for path in sorted(folder.glob("sitting-*.log"), reverse=True)[_KEPT_FILES - 1 :]:
        # Windows refuses while a viewer has the file open. A later sitting tries again.
        with suppress(OSError):
            path.unlink()
