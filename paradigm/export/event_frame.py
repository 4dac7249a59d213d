"""Events as a pandas data frame, from which the tables and the report's summaries are made.

Importing pandas takes up to half a second and 80 MB, so the BIDS export does not import this.
"""

from collections.abc import Sequence
from typing import Final

import pandas as pd

from paradigm.store.rows import EventRow

# The default storage, Arrow where it is installed, refuses text that is not valid Unicode.
TEXT: Final = "string[python]"
TIMES = ("onset", "duration", "planned_onset", "lsl_time", "response_time")
"""The columns that hold seconds."""

_TYPES = {
    **dict.fromkeys(TIMES, "float64"),
    **dict.fromkeys(("value", "trigger", "sample", "trial", "block", "id", "run"), "Int64"),
    **dict.fromkeys(("trial_type", "phase", "stim_file", "stamped_by", "task"), TEXT),
    "correct": "boolean",
}


def event_frame(rows: Sequence[EventRow]) -> pd.DataFrame:
    """A frame with a column for each field of the rows.

    Every type is given, since pandas would turn whole numbers into floats beside a missing value.
    `response`, `flags`, `columns` and `lags` keep their Python objects.
    """
    return pd.DataFrame(rows, columns=list(EventRow._fields), dtype=object).astype(_TYPES)
