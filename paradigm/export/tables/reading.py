"""Reading a whole dataset for `paradigm.read_events` and `paradigm.read_trials`.

Nothing here writes: no export is made, no journal is completed and no lock is taken.
"""

from pathlib import Path

from paradigm.export.tables.runs import (
    Selection,
    TableRun,
    facts_without_export,
    read_runs,
    selected_runs,
)
from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.recovery import spares_of


def read_dataset(root: Path) -> tuple[list[TableRun], list[str]]:
    """Every run that can be read, and what is damaged or missing. Raises BadInput if none can."""
    if not root.is_dir():
        raise BadInput(f"There is no folder {root.absolute()}. Give the folder that --data named.")
    dataset = Dataset(root)
    runs, problems = read_runs(dataset, selected_runs(dataset, Selection()), facts_without_export)
    if not runs:
        raise BadInput("\n".join(problems))
    problems += (
        f"{name}: The end of its journal is still in {spare.path}. Run `paradigm export`."
        for name, spare in spares_of(dataset)
        if spare.header.holds == "lines"
    )
    return runs, problems
