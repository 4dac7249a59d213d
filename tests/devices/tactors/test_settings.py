import pytest

from paradigm.devices.tactors.line_template import LineTemplate
from paradigm.devices.tactors.settings import check_audio, check_firmware, check_text
from paradigm.problems.errors import BadInput


@pytest.mark.parametrize(
    ("line", "full_scale", "sent"),
    [
        ("{a},{b}\n", 255, b"255,64\n"),
        ("B{b:03d} A{a:03d}\r\n", 100, b"B025 A100\r\n"),
        ("{a:02X}{b:02x};", 255, b"FF40;"),
        ('{{"a": {a:.2f}, "b": {b:.3f}}}\n', 1, b'{"a": 1.00, "b": 0.250}\n'),
        ("{a:d} {b:d}\n", 3.7, b"3 1\n"),
    ],
)
def test_a_line_is_filled_with_scaled_levels(line, full_scale, sent):
    assert LineTemplate(line, ["a", "b"], full_scale).fill([1.0, 0.25]) == sent


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("{centr}\n", "Did you mean 'centre'"),
        ("{centre.real}\n", "names no tactor"),
        ("{centre[0]}\n", "names no tactor"),
        ("{}\n", "names no tactor"),
        ("{centre!r}\n", "number format"),
        ("{centre:999999999d}\n", "number format"),
        ("{centre:{centre}}\n", "number format"),
        ("{centre\n", "unpaired brace"),
        ("on\n", "leaves out tactor 'centre'"),
        (r"{centre}\n", "double quotes"),
        ("µ{centre}\n", "ASCII"),
    ],
)
def test_a_line_takes_only_plain_names_and_number_formats(line, told):
    with pytest.raises(BadInput, match=told):
        check_text(["centre"], line)


def test_a_full_scale_of_one_is_not_quietly_rounded_to_on_and_off():
    with pytest.raises(BadInput, match=r"\{a:.3f\}"):
        check_text(["a"], "{a}\n", full_scale=1)


def test_a_rate_that_the_baud_cannot_carry_is_refused():
    # "255,255,255\n" is 120 bits, so nine tenths of 9600 baud carry 72 lines a second.
    check_text("abc", "{a},{b},{c}\n", rate=72, baud=9600)
    with pytest.raises(BadInput, match="at most 72 updates of 12 bytes"):
        check_text("abc", "{a},{b},{c}\n", rate=73, baud=9600)
    with pytest.raises(BadInput, match="updates of 14 bytes"):
        check_firmware("abcd", rate=1000)


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"channels": []}, "1 to 64"),
        ({"channels": ["a", "a"]}, "'a' twice"),
        ({"channels": ["a"], "rate": 10}, "'rate' must be from 50"),
        ({"channels": ["a"], "carrier": 0}, "'carrier' must be from 10"),
    ],
)
@pytest.mark.parametrize("check", [check_audio, check_firmware])
def test_impossible_settings_are_refused(check, settings, told):
    with pytest.raises(BadInput, match=told):
        check(**settings)
