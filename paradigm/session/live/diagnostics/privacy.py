"""Turns a record into lines that are fit to be sent to strangers."""

import logging
import os
import re
import traceback
from collections.abc import Iterable

from paradigm.engine.ports import DeviceError
from paradigm.problems.errors import BadInput

_LONGEST_MESSAGE = 8000
"""In characters. A longer message loses its middle."""
_LABEL = r"(?:(?<=\bsub-)|(?<=--subject ))[A-Za-z0-9+]+"
"""A subject label, in a file's name or in an option that a message suggests."""
_LEFT_OUT = "(its words are left out)"


class PrivateFormatter(logging.Formatter):
    """Hides subject labels, the home folder, and each of the `private` texts where it is quoted."""

    def __init__(self, private: Iterable[str]) -> None:
        super().__init__()
        quoted = (f"(?<=['\"]){re.escape(text)}(?=['\"])" for text in private if text)
        self._private = re.compile("|".join([_LABEL, *quoted]))
        home = os.path.expanduser("~")  # noqa: PTH111 (no home: no error)
        # A path in the message of an OSError has its backslashes doubled.
        self._homes = (home, repr(home)[1:-1]) if len(home) > 3 else ()

    def format(self, record: logging.LogRecord) -> str:
        text = self._hidden(record.getMessage().rstrip())
        if len(text) > _LONGEST_MESSAGE:
            text = f"{text[: _LONGEST_MESSAGE // 2]}\n[…]\n{text[-_LONGEST_MESSAGE // 2 :]}"
        if record.exc_info and (error := record.exc_info[1]):
            text += f"\n{self._hidden(_traceback(error))}"
        line = f"{self.formatTime(record)} {record.levelname:7} [{record.threadName}] {text}"
        return line.replace("\n", "\n    ")

    def _hidden(self, text: str) -> str:
        for home in self._homes:
            text = text.replace(home, "~")
        return self._private.sub("*", text)


def _traceback(last: BaseException) -> str:
    """The frames and type of an exception, after those of its causes."""
    chain: list[BaseException] = []
    error: BaseException | None = last
    while error is not None and error not in chain:
        chain.insert(0, error)
        error = error.__cause__ if error.__suppress_context__ else error.__context__
    return "\nThat led to:\n".join(
        f"{''.join(traceback.format_tb(each.__traceback__))}{type(each).__name__}: {_words(each)}"
        for each in chain
    )


def _words(error: BaseException) -> str:
    """An exception's message, unless its kind quotes the value at fault, which may be an answer."""
    if isinstance(error, BadInput) and not isinstance(error, DeviceError):
        return " ".join([*(str(p.place) for p in error.problems if p.place), _LEFT_OUT])
    return _LEFT_OUT if isinstance(error, ValueError | KeyError) else str(error)
