"""A class's name means one thing in the whole package."""

import ast
from collections import defaultdict
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "paradigm"
NAMED_BY_THE_MANUAL = ("protocol/model/", "devices/rig.py")


def test_no_two_public_classes_share_a_name():
    files = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        file = path.relative_to(PACKAGE).as_posix()
        for node in ast.parse(path.read_text("utf-8")).body:
            is_public = isinstance(node, ast.ClassDef) and not node.name.startswith("_")
            if is_public and not file.startswith(NAMED_BY_THE_MANUAL):
                files[node.name].append(file)
    assert files["Engine"] == ["engine/engine.py"]
    assert {name: found for name, found in files.items() if len(found) > 1} == {}
