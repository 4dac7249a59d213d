"""The names of keyboard keys. A digit or `return` stands for the number pad's key too."""

import re
import unicodedata
from string import ascii_lowercase, digits

from paradigm.problems.errors import WrongValue, nearest

SIGN_KEYS = {
    **{",": "comma", ".": "period", "/": "slash", "\\": "backslash", ";": "semicolon"},
    **{"'": "apostrophe", "-": "minus", "+": "plus", "=": "equal", "`": "grave"},
    **{"[": "bracketleft", "]": "bracketright"},
}
"""The name of the key that has each of these signs on it."""
PARTICIPANT_KEYS = frozenset(
    {
        *ascii_lowercase,
        *digits,
        *("space", "return", "backspace", "tab", "delete", "insert", "home", "end"),
        *("left", "right", "up", "down", "pageup", "pagedown"),
        *("lshift", "rshift", "lctrl", "rctrl", "lalt", "ralt"),
        *SIGN_KEYS.values(),
    }
)
"""The keys of every layout. Any other Latin letter, such as ö, is a key's name too."""
OPERATOR_KEYS = frozenset({"escape", *(f"f{number}" for number in range(1, 13))})

_SPELLINGS = {
    **{"enter": "return", "spacebar": "space", "esc": "escape", " ": "space"},
    **SIGN_KEYS,
    **{"equals": "equal", "del": "delete", "altgr": "ralt"},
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
    name = _own_name(unicodedata.normalize("NFC", str(value).lower()))
    if name in OPERATOR_KEYS:
        raise WrongValue(name, f"'{name}' is kept for the operator", "Choose another key.")
    if name not in PARTICIPANT_KEYS and not is_latin_letter(name):
        raise WrongValue(str(value), f"no key named '{value}'", _hint(name, str(value)))
    return name


def is_latin_letter(text: str) -> bool:
    """Whether it is one small letter of the Latin script, with or without an accent."""
    return len(text) == 1 and text.islower() and unicodedata.name(text, "").startswith("LATIN")


def is_typed_text(text: str) -> bool:
    """Whether an answer can hold it. Persian and Indic words need the two invisible joiners."""
    return text.replace("\u200c", "").replace("\u200d", "").isprintable()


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
    if name in ("shift", "ctrl", "control", "alt"):
        key = name.replace("control", "ctrl")
        return f"Write l{key} or r{key}, or [l{key}, r{key}] for either."
    if len(name) == 1 and name.isalpha():
        script = unicodedata.name(name, "non-Latin").split()[0].capitalize()
        return (
            f"For a {script} letter, write the Latin one on the same key, or in that place on a US "
            "keyboard. `paradigm doctor` names a key that you press."
        )
    if meant := nearest(name, PARTICIPANT_KEYS):
        return f"Did you mean '{meant}'?"
    words = sorted(key for key in PARTICIPANT_KEYS if len(key) > 1)
    return f"A key is a Latin letter such as f or ö, a digit, or one of: {', '.join(words)}."
