"""Run EEG and BCI experiments from a protocol file to a BIDS dataset.

The public interface is the `paradigm` command, the files that it reads and writes, and the names
in `__all__`. Every module below this one is private and may change in any release.
"""

# Every command imports this module, so pandas and the export are imported only when called for.

# With this, a Python that is too old gets as far as the refusal.
from __future__ import annotations

import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas

    from paradigm.export.tables.runs import TableRun

__version__ = "0.1.0"
__all__ = ["DatasetError", "__version__", "read_events", "read_trials"]


class DatasetError(Exception):
    """The folder is no dataset of Paradigm's, or none of its runs can be read."""


def read_events(folder: str | PathLike[str]) -> pandas.DataFrame:
    """Read a dataset into a data frame with one row for each event of every run.

    The rows and columns are those of `paradigm export --per event`, and times are in seconds.
    Nothing is written. What is damaged or missing is named in a `UserWarning`.

    Raises `DatasetError` if the folder has no run that can be read.
    """
    from paradigm.export.tables.frames import event_table

    return event_table(_read_runs(folder))


def read_trials(folder: str | PathLike[str]) -> pandas.DataFrame:
    """Read a dataset into a data frame with one row for each trial of every run.

    The rows and columns are those of `paradigm export --per trial`, and times are in seconds.
    Nothing is written. What is damaged or missing is named in a `UserWarning`.

    Raises `DatasetError` if the folder has no run that can be read.
    """
    from paradigm.export.tables.frames import trial_table

    return trial_table(_read_runs(folder))


def _read_runs(folder: str | PathLike[str]) -> list[TableRun]:
    from paradigm.export.tables.reading import read_dataset
    from paradigm.problems.errors import BadInput

    try:
        runs, problems = read_dataset(Path(folder).expanduser())
    except BadInput as error:
        raise DatasetError(str(error)) from None
    for problem in problems:
        warnings.warn(problem, stacklevel=3)
    return runs
