import pytest

from paradigm.session.participant_details import read_details


@pytest.mark.parametrize(
    ("typed", "age"), [("31,25", 31.25), (" 7,5 ", 7.5), ("31.5", 31.5), ("31", 31)]
)
def test_an_age_may_have_a_decimal_comma(typed, age):
    assert read_details({"age": typed}) == {"age": age}


def test_other_commas_stay_as_typed_and_a_blank_is_left_out():
    typed = {"age": "twenty, or so", "bad_channels": "3,4", "sex": " "}
    assert read_details(typed) == {"age": "twenty, or so", "bad_channels": "3,4"}
