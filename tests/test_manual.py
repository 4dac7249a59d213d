"""Every example in README.md and docs/ works, in the order of its page.

- `yaml` with `format` and `session` is a protocol, and with `format` alone a rig. Both are loaded
  and must fit their schema, and a protocol has no warning.
  So must some of their top-level keys alone. Any other is only parsed.
- A `yaml` or `csv` block that opens with `# NAME.yaml` or `# NAME.csv` is saved under that name.
- In `console`, each `$ paradigm …` is run, and each line shown under it must be in its output.
  `…` stands for any text. Commands that need a rig, and those in `sh` and `bat`, are only parsed.
"""

import re
import runpy
import shlex
from functools import cache

import jsonschema
import pytest
import typer.main
from ruamel.yaml import YAML

from paradigm.cli.app import app
from paradigm.devices.rig import Rig
from paradigm.devices.rig_file import read_rig
from paradigm.protocol.model.top import Protocol
from paradigm.protocol.schema.json_schema import json_schema
from paradigm.session import checking
from paradigm.session.request import Request
from tests.bench.command import paradigm
from tests.bench.manual import FENCED, PAGES, ROOT, examples, save

NEED_A_RIG = {"run", "demo", "doctor", "calibrate"}
REFUSAL = re.compile(r"^(\S+:\d+:\d+|parameter '\w+'): ", re.MULTILINE)


@cache
def validator(model):
    return jsonschema.Draft7Validator(json_schema(model))


def try_yaml(example, folder):
    document = YAML(typ="safe").load(example.text)
    path = save(example, folder)
    if example.has_key("format") and example.has_key("session"):
        assert list(map(str, checking.check(Request(str(path))).warnings)) == []
        validator(Protocol).validate(document)
    elif example.has_key("format") and not example.has_key("task"):
        read_rig(path, None)
        validator(Rig).validate(document)
    elif isinstance(document, dict) and document.keys() <= Protocol.keys().keys() - {"inputs"}:
        validator(Protocol).validate({"format": 1, "task": "a", "session": [], **document})
    elif isinstance(document, dict) and document.keys() <= Rig.keys().keys() - {"inputs"}:
        read_rig(None, f"format: 1\n{example.text}")


def arguments_of(line):
    """None for a line that is not Paradigm's."""
    command = re.match(r"(?:paradigm|scripts/run|scripts\\run\.cmd)\b(.*)", line.strip(), re.DOTALL)
    if command is None:
        return None
    return shlex.split(re.split(r"\s[|>]|\s&&", command[1])[0], comments=True)


def parse(arguments):
    command = typer.main.get_command(app)
    while arguments and not arguments[0].startswith("-") and hasattr(command, "commands"):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    if "--help" not in arguments:
        command.make_context("paradigm", list(arguments))


def try_console(example, folder):
    for typed in re.split(r"^\$ ", example.text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        line, _, shown = typed.partition("\n")
        arguments = arguments_of(line)
        if arguments is None:
            continue
        parse(arguments)
        if arguments and arguments[0] not in NEED_A_RIG:
            done = paradigm(*arguments, cwd=folder, env={"XDG_CACHE_HOME": str(folder / "cache")})
            output = done.stdout + done.stderr
            assert done.returncode == (2 if REFUSAL.search(shown) else 0), output
            for expected in shown.splitlines():
                pieces = (r"\s+".join(map(re.escape, p.split())) for p in expected.split("…"))
                assert re.search(".*".join(pieces), output), f"{expected!r} is not in:\n{output}"


def try_sh(example, folder):
    for line in example.text.replace("\\\n", "").splitlines():
        if (arguments := arguments_of(line)) is not None:
            parse(arguments)


TRIES = {
    "yaml": try_yaml,
    "csv": save,
    "tsv": save,
    "console": try_console,
    "sh": try_sh,
    "bat": try_sh,
}


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if any(e.language in TRIES for e in examples(p))],
    ids=lambda p: p.name,
)
def test_every_example_works(page, tmp_path):
    for example in examples(page):
        try:
            if example.language in TRIES:
                TRIES[example.language](example, tmp_path)
        except Exception as error:
            error.add_note(f"The example is at {page.name}:{example.line}.")
            raise


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("yaml", "format: 1\ntask: a\nsession: [{phase: p, for: 2}]\n"),
        ("yaml", "format: 1\nscren: {}\n"),
        ("yaml", "stimuli: {dot: {type: circle, radius: 1 deg}}\n"),
        ("yaml", "triggers: {device: triggerbox}\n"),
        ("sh", "paradigm run graz-4class --subjekt 01\n"),
        ("sh", "scripts/run calibrate nothing\n"),
        ("console", "$ paradigm check timing-test\n  1 run, 99 trials\n"),
    ],
)
def test_a_wrong_example_is_noticed(language, text, tmp_path):
    (page := tmp_path / "page.md").write_text(f"```{language}\n{text}```\n")
    with pytest.raises(Exception, match=r"page\.md:1"):
        test_every_example_works(page, tmp_path)


@pytest.mark.parametrize("name", ["reference.md", "gallery.md"])
def test_generated_pages_are_current(name):
    made = runpy.run_path(str(ROOT / "scripts/make-docs"))["PAGES"][name]()
    kept = (ROOT / "docs" / name).read_text(encoding="utf-8")
    assert kept == made, "Run scripts/make-docs, or scripts/make-docs --text if no picture changed."


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_and_picture_leads_somewhere():
    broken = []
    for page in PAGES:
        for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
            file, _, anchor = target.partition("#")
            path = page.parent / file if file else page
            if not path.exists() or (anchor and anchor not in anchors(path)):
                broken.append(f"{page.name}: {target}")
    assert not broken, "\n".join(broken)
