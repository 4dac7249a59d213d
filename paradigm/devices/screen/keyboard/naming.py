"""Names the keys whose meaning depends on the layout, by one rule for all systems."""

from collections.abc import Callable, Iterable, Mapping
from string import ascii_lowercase, digits

from paradigm.protocol.keyboard_keys import SIGN_KEYS, is_latin_letter

KeyLayout = Callable[[int], tuple[str, str]]
"""Gives what the key with this code types, without and with Shift. A dead key types nothing."""

_DIGITS, _LETTERS = frozenset(digits), frozenset(ascii_lowercase)


def places(rows: Mapping[int, str]) -> dict[int, str]:
    """Each key's name on a US keyboard, from runs of keys with the code of the first."""
    return {
        code: SIGN_KEYS.get(character, character)
        for first, row in rows.items()
        for code, character in enumerate(row, first)
    }


SCAN_CODE_PLACES = places(
    {0x02: "1234567890-=", 0x10: "qwertyuiop[]", 0x1E: "asdfghjkl;'`", 0x2B: "\\zxcvbnm,./"}
)


def layout_key_name(
    code: int, text: str, layouts: Iterable[KeyLayout], us_names: Mapping[int, str]
) -> str:
    """The name of a key that has just typed `text`, or '' if it has none.

    `layouts` begins with the one in use. The first with Latin letters names the key, and without
    such a layout its place does.
    """
    home_row = [each for each, name in us_names.items() if name in ("d", "f", "j", "k")]
    for index, layout in enumerate(layouts):
        if not any(is_latin_letter(layout(each)[0]) for each in home_row):
            continue
        if name := name_by_label(*layout(code), text if index == 0 else ""):
            return name
        place = us_names.get(code, "")
        return "" if any(name_by_label(*layout(each)) == place for each in us_names) else place
    return us_names.get(code, "")


def name_by_label(plain: str, shifted: str, text: str = "") -> str:
    """The name of a key that types these without and with Shift, and has just typed `text`."""
    # French keyboards have their digits under Shift.
    for character in (plain, shifted):
        if character in _DIGITS:
            return character
    if plain in _LETTERS:
        return plain
    # Many keyboards have two named signs on one key, such as = and +, and Shift chooses.
    for character in (text, plain, shifted):
        if character in SIGN_KEYS:
            return SIGN_KEYS[character]
    return plain if is_latin_letter(plain) else ""
