import pytest

from paradigm.problems.errors import BadInput
from paradigm.store.names import RunName, SittingName, check_label, parse_name


@pytest.mark.parametrize("label", ["", "a_b", "../x", "é", "01\n", "1 2", "٣", "x" * 41])
def test_a_label_that_bids_forbids_is_refused(label):
    with pytest.raises(BadInput, match="subject label"):
        check_label("subject", label)


def test_a_typed_prefix_gets_the_label_without_it():
    with pytest.raises(BadInput, match="as '07', not 'sub-07'"):
        check_label("subject", "sub-07")


def test_names_follow_bids_and_are_read_back():
    run, sitting = RunName("01", "1", "mi", 3), SittingName("01", None, "mi", 12)
    assert (run.stem, sitting.stem) == ("sub-01_ses-1_task-mi_run-03", "sub-01_task-mi_sitting-12")
    assert [parse_name(f"{name}_journal.jsonl") for name in (run, sitting)] == [run, sitting]
