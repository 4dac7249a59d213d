"""The names of keyboard keys. A digit or `return` stands for the number pad's key too."""

import re
from string import ascii_lowercase, digits

from paradigm.problems.errors import WrongValue, nearest

PARTICIPANT_KEYS = frozenset(
    {
        *ascii_lowercase,
        *digits,
        *("space", "return", "backspace", "tab", "delete", "insert", "home", "end"),
        *("left", "right", "up", "down", "pageup", "pagedown"),
        *("lshift", "rshift", "lctrl", "rctrl", "lalt", "ralt"),
        *("comma", "period", "slash", "backslash", "semicolon", "apostrophe", "minus", "plus"),
        *("equal", "bracketleft", "bracketright", "grave"),
    }
)
OPERATOR_KEYS = frozenset({"escape", *(f"f{number}" for number in range(1, 13))})

_SPELLINGS = {
    **{"enter": "return", "spacebar": "space", "esc": "escape", " ": "space"},
    **{",": "comma", ".": "period", "/": "slash", "\\": "backslash", ";": "semicolon"},
    **{"'": "apostrophe", "-": "minus", "+": "plus", "=": "equal", "`": "grave"},
    **{"[": "bracketleft", "]": "bracketright", "equals": "equal", "del": "delete"},
    **{"add": "plus", "subtract": "minus", "divide": "slash", "decimal": "period"},
    **{"pgup": "pageup", "pgdn": "pagedown", "separator": "comma"},
    **{
        spelling: side[0] + key
        for side in ("left", "right")
        for key, word in (("shift",) * 2, ("alt",) * 2, ("ctrl",) * 2, ("ctrl", "control"))
        for spelling in (side + word, word + side, word + side[0])
    },
}
_QUOTED = re.compile(r"""(['"])(.+)\1""")
_TRIMMINGS = re.compile(r"(?:numpad|num|kp|digit|key)?(?:(\d)(?:\.0+)?|(?:arrow)?(.+?)(?:arrow)?)")
"""What pandas, PsychoPy, browsers and people put round a key's name: 1.0, num_1, ArrowLeft."""
_MISSING = ("na", "n/a", "nan", "null")


def key_name(value: object) -> str:
    """The one name of a key that a protocol may listen for."""
    name = _own_name(str(value).lower())
    if name in OPERATOR_KEYS:
        raise WrongValue(name, f"'{name}' is kept for the operator", "Choose another key.")
    if name not in PARTICIPANT_KEYS:
        raise WrongValue(str(value), f"no key named '{value}'", _hint(name, str(value)))
    return name


def listed_keys(value: object) -> object:
    """PsychoPy's way to write several keys in one cell, `'f','j'`, becomes a list."""
    if isinstance(value, str) and re.fullmatch(r"\s*'[^']+'(\s*,\s*'[^']+')+\s*", value):
        return re.findall(r"'([^']+)'(?:\s*,\s*)?", value)
    return value


def _own_name(typed: str) -> str:
    if quoted := _QUOTED.fullmatch(typed.strip()):
        typed = quoted[2]
    if typed in PARTICIPANT_KEYS or typed in _SPELLINGS:
        return _SPELLINGS.get(typed, typed)
    bare = _TRIMMINGS.fullmatch(re.sub(r"[\s_]", "", typed))
    name = bare[1] or bare[2] if bare else typed
    return _SPELLINGS.get(name, name)


def _hint(name: str, typed: str) -> str:
    if name in _MISSING:
        return "For no key, write none, or leave the cell empty."
    if len(several := re.split(r"\s*[,;]\s*", typed.strip())) > 1 and all(several):
        return f"For several keys, write [{', '.join(several)}]."
    if meant := nearest(name, PARTICIPANT_KEYS):
        return f"Did you mean '{meant}'?"
    words = sorted(key for key in PARTICIPANT_KEYS if len(key) > 1)
    return f"A key is a letter from a to z, a digit, or one of: {', '.join(words)}."
