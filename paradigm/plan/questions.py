"""Questions on the screen: what they show, and what each key does to them."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from paradigm.expressions.quantities import plain
from paradigm.expressions.values import as_text
from paradigm.plan.look import Look
from paradigm.plan.outlines import DISC, SQUARE
from paradigm.plan.percepts import Picture, Shape
from paradigm.protocol.keyboard_keys import is_typed_text

_LONGEST_ANSWER = 500
_IN_NUMBERS = frozenset("0123456789-.,")


@dataclass(frozen=True, eq=False)
class Question(ABC):
    """A question with what has been entered so far, which is nothing as the plan makes it.

    Each key gives a new one, through `after`. The engine keeps the latest until Enter ends it.
    """

    name: str
    text: str
    look: Look
    hint: str
    optional: bool
    crowded: bool
    """Whether stimuli are in the middle, so that the question goes above and the answer below."""
    form: str | None
    """The questionnaire that it belongs to."""
    levels: Mapping[Any, str] = field(default_factory=dict)
    """Each answer that can be chosen, with its label."""

    @property
    def _text_y(self) -> float:
        return 0.36 if self.crowded else 0.2

    @property
    def _answer_y(self) -> float:
        return -0.27 if self.crowded else -0.05

    @property
    @abstractmethod
    def value(self) -> Any:
        """The answer, or None until what has been entered is one."""

    @abstractmethod
    def after(self, key: str, text: str) -> Self:
        """The question once this key has been pressed, which types this text."""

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

    def is_answered_by(self, key: str) -> bool:
        return key == "return" and (self.value is not None or (self.optional and self._is_blank()))

    def pictures(self) -> tuple[Picture, ...]:
        look = self.look
        return (look.text(self.text, self._text_y), *self._answer_pictures(), look.hint(self.hint))


@dataclass(frozen=True, eq=False)
class Typed(Question):
    """Text, or a number within bounds."""

    bounds: tuple[float | None, float | None] | None = None
    """The least and the greatest answer, if a number is asked for."""
    typed: str = ""

    @property
    def value(self) -> Any:
        return self.value_of(self.typed)

    def value_of(self, typed: str) -> Any:
        typed = typed.strip()
        if self.bounds is None:
            return typed if 0 < len(typed) <= _LONGEST_ANSWER and is_typed_text(typed) else None
        if not re.fullmatch(r"-?(\d{1,15}[.,]?\d*|[.,]\d+)", typed):
            return None
        number = float(typed.replace(",", "."))
        low, high = self.bounds
        if (low is not None and number < low) or (high is not None and number > high):
            return None
        return int(number) if number.is_integer() else number

    def _is_blank(self) -> bool:
        return not self.typed.strip()

    def after(self, key: str, text: str) -> Self:
        if key == "backspace":
            return replace(self, typed=self.typed[:-1])
        # A digit key may type nothing, or the digit of another script.
        if self.bounds is not None and key.isdecimal() and (not text or text.isdecimal()):
            text = key
        fits = is_typed_text(text) and (self.bounds is None or text in _IN_NUMBERS)
        # Some layouts type an accent after its letter.
        typed = unicodedata.normalize("NFC", self.typed + text)
        return replace(self, typed=typed) if fits and len(typed) <= _LONGEST_ANSWER else self

    def _answer_pictures(self) -> list[Picture]:
        look, y = self.look, self._answer_y
        answer = look.text(self.typed, y)
        lines = 1 + int(len(self.typed) * 0.55 * look.text_size / answer.wrap)
        width = 9 * look.text_size if self.bounds else answer.wrap + look.text_size
        size = (width, look.text_size * (0.8 + 1.3 * lines))
        pictures: list[Picture] = [Shape(SQUARE, size, None, look.faded(0.6), 2, answer.position)]
        if self.typed.strip():
            pictures.append(answer)
        if self.bounds and any(end is not None for end in self.bounds):
            low, high = (None if end is None else plain(end) for end in self.bounds)
            allowed = f"{low} – {high}" if low and high else f"≥ {low}" if low else f"≤ {high}"
            pictures.append(look.text(allowed, y - 0.08, 0.65)._replace(colour=look.faded(0.65)))
        return pictures

    def keys_for(self, value: Any) -> list[tuple[str, str]]:
        return [("", letter) for letter in (value if isinstance(value, str) else plain(value))]


@dataclass(frozen=True, eq=False)
class Choice(Question):
    """One of a list. Nothing is chosen at first, so that no answer is the easy one."""

    _FORWARD = ("down", "right")
    _BACK = ("up", "left")
    chosen: int | None = None
    """The index among `levels` of the answer that is marked."""

    @property
    def value(self) -> Any:
        return None if self.chosen is None else list(self.levels)[self.chosen]

    def value_of(self, typed: str) -> Any:
        values = {as_text(value): value for value in self.levels}
        folded = {text.casefold(): value for text, value in values.items()}
        return values.get(typed, folded.get(typed.strip().casefold()))

    def _numbers(self) -> list[str]:
        """The key for each choice, which is its own value if all are digits."""
        values = [str(value) for value in self.levels]
        if all(len(value) == 1 and value.isdecimal() for value in values):
            return values
        return [str(index + 1) for index in range(len(values))]

    def _first(self, step: int) -> int:
        return 0 if step > 0 else len(self.levels) - 1

    def after(self, key: str, text: str) -> Self:
        if step := (key in self._FORWARD) - (key in self._BACK):
            wanted = self._first(step) if self.chosen is None else self.chosen + step
            return replace(self, chosen=max(0, min(wanted, len(self.levels) - 1)))
        if key in self._numbers():
            return replace(self, chosen=self._numbers().index(key))
        return replace(self, chosen=None) if key == "backspace" else self

    def _button(self, index: int, x: float, y: float, size: float) -> Shape:
        fill = self.look.colour if index == self.chosen else None
        return Shape(DISC, (size, size), fill, self.look.colour, 2, (x, y))

    def _answer_pictures(self) -> list[Picture]:
        look, count = self.look, len(self.levels)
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
        look, count = self.look, len(self.levels)
        width = min(0.7 * look.geometry.width, 7 * look.text_size * (count - 1))
        step, y = width / (count - 1), self._answer_y * look.geometry.height
        labelled = sum(1 for label in self.levels.values() if label)
        room = 0.92 * step if labelled > 2 else min(0.9 * width, 0.26 * look.geometry.width)
        pictures: list[Picture] = []
        for index, (value, label) in enumerate(self.levels.items()):
            x = index * step - width / 2
            pictures.append(self._button(index, x, y, min(0.8 * look.text_size, 0.8 * step)))
            if count <= 21 or index == self.chosen:
                number = look.text(str(value), 0, 0.8)
                pictures.append(number._replace(position=(x, y + 1.3 * look.text_size)))
            if label:
                text = look.text(label, 0, 0.65)
                pictures.append(text._replace(position=(x, y - 1.8 * look.text_size), wrap=room))
        return pictures
