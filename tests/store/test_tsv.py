import io

import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st

from paradigm.store.rows import EventRow
from paradigm.store.tsv import column_names, render_rows


def test_the_columns_are_those_of_the_manual():
    row = EventRow(1.5, None, "cue", 7, flags=("a", "b"), correct=True, columns={"x": 0.1, "y": ""})
    text = render_rows([row._replace(task="mi", run=2, stamped_by="tone")], with_runs=True)
    assert [" ".join(line.split("\t")) for line in text.splitlines()] == [
        "onset duration task run trial_type value trigger sample trial block phase planned_onset "
        "lsl_time flags response response_time correct stim_file paradigm_stamped_by x y",
        "1.500000 n/a mi 2 cue 7 n/a n/a n/a n/a n/a n/a n/a a,b n/a n/a true n/a tone 0.1 n/a",
    ]


def test_a_column_whose_name_is_taken_is_renamed():
    names = ["Onset", "task", "hed", "value", "condition_value", "paradigm_x", "side"]
    headings = column_names([EventRow(0, 0, "cue", columns=dict.fromkeys(names))])
    assert list(headings.values()) == [
        *("condition_Onset", "condition_task", "condition_hed", "condition_condition_value"),
        *("condition_value", "condition_paradigm_x", "side"),
    ]


@given(st.text())
@example('"unclosed')
@example("a\tb\r\nc\u2028d")
def test_no_text_breaks_a_row(text):
    tsv = render_rows([EventRow(0, 0, "cue", response=text, columns={"last": 5})] * 2)
    assert [line.count("\t") for line in tsv.splitlines()] == [17] * 3
    assert list(pd.read_csv(io.StringIO(tsv), sep="\t")["last"]) == [5, 5]
