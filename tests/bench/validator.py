"""The official BIDS and HED validators."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Findings(NamedTuple):
    """The validator's issues, each as 'CODE subcode location: message'."""

    errors: list[str]
    warnings: list[str]


def validate(root):
    if sys.platform == "win32" and (python := os.environ.get("LINUX_PYTHON")):
        return _validate_outside_wine(python, root)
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


def _validate_outside_wine(python, root):
    """Wine can start a Linux program, but can neither wait for it nor read its output."""
    with tempfile.TemporaryDirectory(dir=Path(root).parent) as folder:
        answer = Path(folder, "findings.json")
        paths = (Path(path).absolute().as_posix()[2:] for path in (__file__, root, answer))
        subprocess.run(["start.exe", "/unix", python, "-I", *paths], check=False)
        deadline = time.monotonic() + 300
        while not answer.exists():
            assert time.monotonic() < deadline, "Linux's validator did not answer"
            time.sleep(0.05)
        return Findings(*json.loads(answer.read_bytes()))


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


if __name__ == "__main__":
    _root, _answer = map(Path, sys.argv[1:])
    try:
        _findings = validate(_root)
    except Exception as error:
        _findings = Findings([repr(error)], [])
    _answer.with_suffix(".part").write_text(json.dumps(_findings))
    _answer.with_suffix(".part").replace(_answer)
