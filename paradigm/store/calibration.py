"""A participant's tactor calibrations. Each is kept, and the newest counts."""

import json
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.files import write_new
from paradigm.store.names import check_label

FORMAT = 1


def save_calibration(dataset: Dataset, subject: str, values: Mapping[str, Any]) -> Path:
    check_label("subject", subject)
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    text = json.dumps({"format": FORMAT, "time": now, "values": dict(values)}, indent=2)
    path = dataset.calibration(subject, max(dataset.calibrations(subject), default=0) + 1)
    try:
        with dataset.guarded():
            write_new(path, [f"{text}\n".encode()])
    except OSError as error:
        raise BadInput(f"Cannot write {path}: {error.strerror}. The values were {text}") from error
    return path


def load_calibration(dataset: Dataset, subject: str) -> dict[str, Any] | None:
    """The values that were saved last, if any. An older file never stands in for a damaged one."""
    if not (numbers := dataset.calibrations(check_label("subject", subject))):
        return None
    path = dataset.calibration(subject, numbers[-1])
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise BadInput(f"{path} has the newer format {stored['format']}. Update Paradigm.")
        return dict(stored["values"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise BadInput(f"{path} is damaged. Calibrate again.") from error
