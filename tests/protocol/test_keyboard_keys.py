"""The names of keys that only some keyboards have."""

import pytest

from paradigm.protocol.keyboard_keys import key_name


@pytest.mark.parametrize(
    ("written", "name"),
    [("ö", "ö"), ("Ö", "ö"), ("o\u0308", "ö"), ("ß", "ß"), ("'Ł'", "ł"), ("AltGr", "ralt")],
)
def test_a_latin_letter_of_any_language_is_a_key(written, name):
    assert key_name(written) == name


@pytest.mark.parametrize(
    ("written", "hint"),
    [
        ("а", "For a Cyrillic letter, write the Latin one on the same key"),
        ("כ", "For a Hebrew letter"),
        ("Shift", r"\[lshift, rshift\] for either"),
        ("control", "lctrl or rctrl"),
        ("€", "a Latin letter such as f or ö"),
    ],
)
def test_what_no_press_is_named_is_refused_with_a_hint(written, hint):
    with pytest.raises(ValueError, match=hint):
        key_name(written)
