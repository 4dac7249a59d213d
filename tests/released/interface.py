"""Every name that a user can rely on, one to a line. To add the new ones to the promise:

.venv/bin/python tests/released/interface.py >tests/released/interface.txt
"""

import inspect
import re
from pathlib import Path

from typer.main import get_command

import paradigm
from paradigm.cli.app import app
from paradigm.protocol.files import BUNDLED_STIMULI, bundled_protocols
from paradigm.protocol.loading import load

REFERENCE = Path(__file__).parents[2] / "docs/reference.md"


def commands(command, words):
    yield words
    for parameter in command.params:
        yield from (f"{words} {name}" for name in parameter.opts if name.startswith("-"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{words} {name}")


def language():
    """The keys, functions and built-in names in the reference, which a test keeps current."""
    heading = None
    for line in REFERENCE.read_text("utf-8").splitlines():
        if line.startswith("#"):
            heading = line.strip("# ").replace("`", "").lower()
        elif line.startswith("| `"):
            yield from (f"{heading}: {name}" for name in re.findall(r"`(\w+)", line.split("|")[1]))


def bundled():
    for name in bundled_protocols():
        protocol = load(name).protocol
        yield from (f"{name} --set {parameter}" for parameter in protocol.parameters)
        for key in ("tables", "definitions", "stimuli", "trials", "parts", "events"):
            yield from (f"{name} {key}: {item}" for item in getattr(protocol, key))
    for file in BUNDLED_STIMULI.rglob("*"):
        if file.suffix in (".svg", ".png", ".wav", ".ogg", ".flac", ".csv"):
            yield f"bundled/{file.relative_to(BUNDLED_STIMULI).as_posix()}"


def python():
    """The package's public names, and the parameters of those that are functions."""
    for name in paradigm.__all__:
        yield f"python: paradigm.{name}"
        if inspect.isfunction(value := getattr(paradigm, name)):
            for parameter in inspect.signature(value).parameters:
                yield f"python: paradigm.{name}({parameter})"


def names():
    return {*commands(get_command(app), "paradigm"), *language(), *bundled(), *python()}


if __name__ == "__main__":
    print("\n".join(sorted(names())))
