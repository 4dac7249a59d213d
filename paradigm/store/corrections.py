"""What a lab has said of a run's recording afterwards. Each correction is a file of its own."""

import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.files import write_new
from paradigm.store.header import RecordingFacts
from paradigm.store.journal import Journal
from paradigm.store.names import RunName

FORMAT = 1
CORRECTABLE = frozenset(RecordingFacts.model_fields) - {"recorder", "streams"}
"""The keys of a rig's `recording` that describe what was recorded, and not how."""


def save_correction(dataset: Dataset, run: RunName, changes: Mapping[str, Any]) -> None:
    """`changes` has keys of RecordingFacts, with their values as JSON holds them."""
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    text = json.dumps({"format": FORMAT, "time": now, "recording": dict(changes)}, indent=2)
    path = dataset.correction(run, max(dataset.corrections(run), default=0) + 1)
    try:
        with dataset.guarded():
            write_new(path, [f"{text}\n".encode()])
    except OSError as error:
        raise BadInput(f"Cannot write {path}: {error.strerror}.") from error


def corrected_facts(
    dataset: Dataset, run: RunName, recorded: RecordingFacts | None
) -> RecordingFacts | None:
    """The journal's facts, with each key as the latest correction that has it gives it."""
    facts = recorded
    for path in (dataset.correction(run, number) for number in dataset.corrections(run)):
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] > FORMAT:
                raise BadInput(f"{path} has the newer format {stored['format']}. Update Paradigm.")
            before = facts.model_dump() if facts else {"recorder": "external"}
            facts = RecordingFacts.model_validate(before | stored["recording"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise BadInput(
                f"{path} is damaged. Move it away, and correct the run again."
            ) from error
    return facts


def corrected(dataset: Dataset, run: RunName, journal: Journal) -> Journal:
    """The journal as if the run had been recorded with the corrected rig."""
    facts = corrected_facts(dataset, run, journal.header.recording)
    return replace(journal, header=journal.header.model_copy(update={"recording": facts}))
