"""Questions on the screen: what they show, and what each key does to them."""

import re
from abc import ABC, abstractmethod
from typing import Any

from paradigm.expressions.quantities import plain
from paradigm.expressions.values import as_text
from paradigm.plan.percepts import Picture, Shape
from paradigm.plan.stimuli.pictures import DISC, SQUARE, Look

_LONGEST_ANSWER = 500


class Question(ABC):
    """It holds what has been entered so far. Enter gives the answer."""

    def __init__(
        self, name: str, text: str, look: Look, hint: str, *, optional: bool, crowded: bool
    ) -> None:
        self.name = name
        self.text = text
        self.form: str | None = None
        """The questionnaire that it belongs to."""
        self.levels: dict[Any, str] = {}
        self.optional = optional
        self._look = look
        self._hint = hint
        # With stimuli in the middle, the question goes above them and the answer below.
        self._text_y, self._answer_y = (0.36, -0.27) if crowded else (0.2, -0.05)

    @property
    @abstractmethod
    def value(self) -> Any:
        """None until what has been entered is an answer."""

    @abstractmethod
    def _take(self, key: str, text: str) -> None: ...

    @abstractmethod
    def _answer_pictures(self) -> list[Picture]: ...

    @abstractmethod
    def keys_for(self, value: Any) -> list[tuple[str, str]]:
        """The keys, each with its text, that enter this value."""

    @abstractmethod
    def value_of(self, typed: str) -> Any:
        """The answer that this text stands for, or None if the question would not take it."""

    def _is_blank(self) -> bool:
        return self.value is None

    def press(self, key: str, text: str) -> bool:
        """Whether that answered it."""
        if key == "return":
            return self.value is not None or (self.optional and self._is_blank())
        self._take(key, text)
        return False

    def pictures(self) -> tuple[Picture, ...]:
        look = self._look
        return (look.text(self.text, self._text_y), *self._answer_pictures(), look.hint(self._hint))


class Typed(Question):
    """Text, or a number within bounds."""

    bounds: tuple[float | None, float | None] | None = None
    """Given for a number."""
    _typed = ""

    @property
    def value(self) -> Any:
        return self.value_of(self._typed)

    def value_of(self, typed: str) -> Any:
        typed = typed.strip()
        if self.bounds is None:
            return typed if 0 < len(typed) <= _LONGEST_ANSWER and typed.isprintable() else None
        if not re.fullmatch(r"-?(\d{1,15}[.,]?\d*|[.,]\d+)", typed):
            return None
        number = float(typed.replace(",", "."))
        low, high = self.bounds
        if (low is not None and number < low) or (high is not None and number > high):
            return None
        return int(number) if number.is_integer() else number

    def _is_blank(self) -> bool:
        return not self._typed.strip()

    def _take(self, key: str, text: str) -> None:
        if key == "backspace":
            self._typed = self._typed[:-1]
            return
        text = text or (key if key.isdecimal() else "")
        fits = text.isprintable() and (self.bounds is None or text in "0123456789-.,")
        if fits and len(self._typed) < _LONGEST_ANSWER:
            self._typed += text

    def _answer_pictures(self) -> list[Picture]:
        look, y = self._look, self._answer_y
        answer = look.text(self._typed, y)
        lines = 1 + int(len(self._typed) * 0.55 * look.text_size / answer.wrap)
        width = 9 * look.text_size if self.bounds else answer.wrap + look.text_size
        size = (width, look.text_size * (0.8 + 1.3 * lines))
        pictures: list[Picture] = [Shape(SQUARE, size, None, look.faded(0.6), 2, answer.position)]
        if self._typed.strip():
            pictures.append(answer)
        if self.bounds and any(end is not None for end in self.bounds):
            low, high = (None if end is None else plain(end) for end in self.bounds)
            allowed = f"{low} – {high}" if low and high else f"≥ {low}" if low else f"≤ {high}"
            pictures.append(look.text(allowed, y - 0.08, 0.65)._replace(colour=look.faded(0.65)))
        return pictures

    def keys_for(self, value: Any) -> list[tuple[str, str]]:
        return [("", letter) for letter in (value if isinstance(value, str) else plain(value))]


class Choice(Question):
    """One of a list. Nothing is chosen at first, so that no answer is the easy one."""

    _FORWARD = ("down", "right")
    _BACK = ("up", "left")
    _chosen: int | None = None

    @property
    def value(self) -> Any:
        return None if self._chosen is None else list(self.levels)[self._chosen]

    def value_of(self, typed: str) -> Any:
        values = {as_text(value): value for value in self.levels}
        folded = {text.casefold(): value for text, value in values.items()}
        return values.get(typed, folded.get(typed.strip().casefold()))

    def _numbers(self) -> list[str]:
        """The key for each choice: its own value, if all are digits."""
        values = [str(value) for value in self.levels]
        if all(len(value) == 1 and value.isdecimal() for value in values):
            return values
        return [str(index + 1) for index in range(len(values))]

    def _first(self, step: int) -> int:
        return 0 if step > 0 else len(self.levels) - 1

    def _take(self, key: str, text: str) -> None:
        if step := (key in self._FORWARD) - (key in self._BACK):
            wanted = self._first(step) if self._chosen is None else self._chosen + step
            self._chosen = max(0, min(wanted, len(self.levels) - 1))
        elif key in self._numbers():
            self._chosen = self._numbers().index(key)
        elif key == "backspace":
            self._chosen = None

    def _button(self, index: int, x: float, y: float, size: float) -> Shape:
        fill = self._look.colour if index == self._chosen else None
        return Shape(DISC, (size, size), fill, self._look.colour, 2, (x, y))

    def _answer_pictures(self) -> list[Picture]:
        look, count = self._look, len(self.levels)
        top = self._text_y - 0.14 if self._text_y < 0.3 else -0.16
        step = min(1.8 * look.text_size / look.geometry.height, (top + 0.38) / count)
        scale = min(1.0, step * look.geometry.height / look.text_size / 1.3)
        size = look.text_size * scale
        longest = max(len(label) for label in self.levels.values())
        left = -min(0.3 * size * longest + size, 0.42 * look.geometry.width)
        pictures: list[Picture] = []
        for index, (number, label) in enumerate(
            zip(self._numbers(), self.levels.values(), strict=True)
        ):
            text = look.text(label, top - index * step, scale)
            y = text.position[1]
            key = look.text(number, 0, 0.7 * scale)._replace(colour=look.faded(0.65))
            pictures += [
                key._replace(position=(left - 1.3 * size, y)),
                self._button(index, left, y, 0.7 * size),
                text._replace(position=(left + size, y), align="left", anchored=True),
            ]
        return pictures

    def keys_for(self, value: Any) -> list[tuple[str, str]]:
        index = list(self.levels).index(value)
        if len(number := self._numbers()[index]) == 1:
            return [(number, number)]
        start = self._first(+1)
        return [("right", "")] + [("right" if index > start else "left", "")] * abs(index - start)


class Scale(Choice):
    """Whole numbers in a row, some or all with labels."""

    _FORWARD = ("right", "up")
    _BACK = ("left", "down")

    def _numbers(self) -> list[str]:
        return [str(value) for value in self.levels]

    def _first(self, step: int) -> int:
        return len(self.levels) // 2

    def _answer_pictures(self) -> list[Picture]:
        look, count = self._look, len(self.levels)
        width = min(0.7 * look.geometry.width, 7 * look.text_size * (count - 1))
        step, y = width / (count - 1), self._answer_y * look.geometry.height
        labelled = sum(1 for label in self.levels.values() if label)
        room = 0.92 * step if labelled > 2 else min(0.9 * width, 0.26 * look.geometry.width)
        pictures: list[Picture] = []
        for index, (value, label) in enumerate(self.levels.items()):
            x = index * step - width / 2
            pictures.append(self._button(index, x, y, min(0.8 * look.text_size, 0.8 * step)))
            if count <= 21 or index == self._chosen:
                number = look.text(str(value), 0, 0.8)
                pictures.append(number._replace(position=(x, y + 1.3 * look.text_size)))
            if label:
                text = look.text(label, 0, 0.65)
                pictures.append(text._replace(position=(x, y - 1.8 * look.text_size), wrap=room))
        return pictures
