"""Tells the operator when presses do not do what the protocol means them to."""

from collections.abc import Sequence

from paradigm.engine.ports import FaultSource, Output, Press
from paradigm.engine.records import Note
from paradigm.problems.prose import listed

_MISSES_IN_A_ROW = 3
_UNSURE = (
    "a key could not be stamped as it was pressed, so its response time is unsure, and flagged. "
    "`paradigm doctor` tells how keys are stamped on this computer."
)


class KeyAlerts:
    """`Responses` tells it how each window went. It gives each alert once in a section."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._reset()

    def _reset(self) -> None:
        self._told_unsure = self._told_misses = self._was_answered = False
        self._misses: list[tuple[Press, Sequence[str], int | None]] = []
        """For each miss since the latest answer: the key that came, those awaited, the trial."""

    def answered(self, press: Press, trial: int | None) -> None:
        self._was_answered, self._misses = True, []
        if press.is_unsure and not self._told_unsure:
            self._told_unsure = True
            self._alert(press, _UNSURE, trial)

    def missed(self, press: Press, keys: Sequence[str], trial: int | None) -> None:
        """A window for `keys` has run out, though this other key was pressed in it."""
        self._misses.append((press, keys, trial))
        if len(self._misses) >= _MISSES_IN_A_ROW:
            self._tell_misses()

    def end_section(self) -> None:
        """Even one such miss is told, if nothing at all was answered."""
        if self._misses and not self._was_answered:
            self._tell_misses()
        self._reset()

    def _tell_misses(self) -> None:
        if self._told_misses:
            return
        self._told_misses = True
        pressed = listed((described(press) for press, _, _ in self._misses), 4)
        press, keys, trial = self._misses[-1]
        text = (
            f"the participant presses {pressed}, but the protocol waits for "
            f"{' or '.join(map(repr, keys))}, so these trials are misses. Check where their "
            "fingers lie, and the keyboard's layout."
        )
        self._alert(press, text, trial)

    def _alert(self, press: Press, text: str, trial: int | None) -> None:
        source = FaultSource.KEYBOARD
        self._output.send(Note(press.time, "alert", f"{source}: {text}", trial, source))


def described(press: Press) -> str:
    """The key, as it can stand in a sentence."""
    if press.key:
        return f"'{press.key}'"
    return f"a key with no name that types '{press.text}'" if press.text else "a key with no name"
