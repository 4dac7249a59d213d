"""The official BIDS and HED validators."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple


class Findings(NamedTuple):
    """The validator's issues, each as 'CODE subcode location: message'."""

    errors: list[str]
    warnings: list[str]


def validate(root):
    scripts = Path(sys.executable).parent
    done = subprocess.run(
        [scripts / "bids-validator-deno", "--json", "--max-rows", "-1", root],
        capture_output=True,
        text=True,
        timeout=300,
        env={**os.environ, "DENO_NO_UPDATE_CHECK": "1", "NO_COLOR": "1"},
        check=False,
    )
    assert done.stdout.startswith("{"), done.stdout + done.stderr
    found = {"error": [], "warning": []}
    for issue in json.loads(done.stdout)["issues"]["issues"]:
        head = " ".join(issue[key] for key in ("code", "subCode", "location") if issue.get(key))
        found.get(issue["severity"], []).append(f"{head}: {issue.get('issueMessage', '')}")
    return Findings(found["error"], found["warning"])


def hed_errors(root, pattern="*_events.tsv"):
    """What hedtools finds wrong with each events file and its sidecar."""
    from hed import Sidecar, TabularInput, load_schema_version
    from hed.errors import ErrorHandler

    version = json.loads(Path(root, "dataset_description.json").read_bytes())["HEDVersion"]
    schema = load_schema_version(version)
    errors = []
    for events in sorted(Path(root).glob(f"sub-*/**/{pattern}")):
        sidecar = Sidecar(str(events.with_suffix(".json")))
        handler = ErrorHandler(check_for_warnings=False)
        issues = sidecar.validate(schema, error_handler=handler)
        issues = issues or TabularInput(str(events), sidecar).validate(
            schema, error_handler=handler
        )
        errors += [f"{events.name}: {issue['message']}" for issue in issues]
    return errors
