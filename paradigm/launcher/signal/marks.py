"""The channels that the operator has marked as bad."""

from collections.abc import Iterable

from PyQt6.QtCore import QObject

from paradigm.engine.control import Command
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.wording import session_name
from paradigm.problems.prose import listed

Visit = tuple[str, str | None]
"""A subject's label and a session's."""


class ChannelMarks(QObject):
    """The names of the marked channels. Marks are never remembered from one day to the next."""

    changed = qt_signal()

    def __init__(self) -> None:
        super().__init__()
        self.names: tuple[str, ...] = ()
        self.is_open = True
        """Whether the operator can change them now."""

    @property
    def words(self) -> str:
        return f"Marked bad: {listed(self.names, 30)}." if self.names else ""

    def put(self, names: Iterable[str]) -> None:
        self.names = tuple(dict.fromkeys(names))
        self.changed.emit()

    def apply(self, name: str, is_bad: bool) -> None:
        self.put([*self.names, name] if is_bad else (n for n in self.names if n != name))

    def mark(self, name: str, is_bad: bool) -> None:
        """Does what the operator asks for."""
        self.apply(name, is_bad)

    def clear(self) -> None:
        for name in self.names:
            self.mark(name, False)


class SessionMarks(ChannelMarks):
    """The marks of a sitting. One shows only when the engine has told that it is journalled."""

    ordered = qt_signal(object)

    def mark(self, name: str, is_bad: bool) -> None:
        if self.is_open:
            self.ordered.emit(Command("bad_channel" if is_bad else "good_channel", name))

    def allow(self, is_open: bool) -> None:
        if is_open != self.is_open:
            self.is_open = is_open
            self.changed.emit()


class CapMarks(ChannelMarks):
    """The marks for the next session. They belong to one visit, with one cap."""

    def __init__(self) -> None:
        super().__init__()
        self.visit: Visit | None = None
        """The visit that they belong to, once a session has begun."""
        self.lapsed: tuple[Visit, tuple[str, ...]] | None = None
        """The marks that were last taken off for another visit's sake, and whose they were."""

    @property
    def words(self) -> str:
        if self.visit is None or not self.names:
            return super().words
        return f"Marked bad for {session_name(*self.visit)}: {listed(self.names, 30)}."

    def mark(self, name: str, is_bad: bool) -> None:
        self.lapsed = None
        super().mark(name, is_bad)

    def give_to(self, visit: Visit, names: Iterable[str]) -> None:
        self.visit, self.lapsed = visit, None
        self.put(names)

    def keep_only_for(self, visit: Visit | None) -> None:
        """Takes the marks off if they belong to another visit. None is one in another study."""
        if self.visit is not None and self.visit != visit:
            self.lapsed = (self.visit, self.names) if self.names else None
            self.visit = None
            self.put(())

    def restore(self) -> None:
        if self.lapsed is not None:
            names, self.lapsed = self.lapsed[1], None
            self.put([*self.names, *names])
