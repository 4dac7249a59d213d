"""Fresh clones of the project as it stands in this checkout, for the tests of installing."""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
AWKWARD = "Jörg's läb (2) & Łódź"
"""A folder's name that shells, and Windows' western code page, have trouble with."""

_ECHO = """\
def main():
    import json, os, sys
    import esprima, markupsafe._speedups
    print("echo", json.dumps({"arguments": sys.argv[1:], "folder": os.getcwd(), "file": __file__}))
    sys.exit(7 if "fail" in sys.argv else 0)
"""


def clone(folder, *, on_windows=False):
    """Git for Windows is installed with `autocrlf` on. The tests themselves are left out."""
    with tempfile.TemporaryDirectory() as origin:
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
        subprocess.run([*git, "init", "-q", "--bare", origin], check=True)
        here = [*git, "--git-dir", origin, "--work-tree", ROOT]
        subprocess.run([*here, "add", "--", ".", ":!tests", ":!docs/images"], cwd=ROOT, check=True)
        subprocess.run([*here, "commit", "-q", "--no-gpg-sign", "-m", "All"], check=True)
        line_ends = f"core.autocrlf={str(on_windows).lower()}"
        subprocess.run([*git, "clone", "-q", "-c", line_ends, origin, folder], check=True)
    return Path(folder)


def small_clone(folder, *, on_windows=False):
    """A clone that installs in seconds, and whose command only tells how it was started.

    It keeps one dependency that is compiled, the one that has no wheel, and one that is not used.
    """
    project = clone(folder, on_windows=on_windows) / "pyproject.toml"
    few = 'dependencies = ["esprima", "markupsafe", "six"]'
    project.write_text(re.sub(r"(?ms)^dependencies = \[.*?^\]", few, project.read_text()))
    for package in folder.glob("paradigm/*/"):
        if package.name not in ("cli", "problems"):
            shutil.rmtree(package)
    (folder / "paradigm/cli/__init__.py").write_text(_ECHO)
    return folder


def echo_in(output):
    """What a small clone's command has told."""
    told = re.search(r"^echo (\{.*\})", output, re.MULTILINE)
    assert told, output
    return json.loads(told[1])
