import shutil
from pathlib import Path

import pytest

from paradigm.authoring.new_protocol import new_protocol
from paradigm.problems.errors import BadInput
from paradigm.protocol.files import BUNDLED_STIMULI, bundled_protocols
from paradigm.protocol.loading import load
from paradigm.session.checking import check
from paradigm.session.request import Request

STUDY = """\
# A remark that must survive.
format: 1
task: study
include: parts/codes.yaml
parameters: {animal: cat}
stimuli:
  pet: {type: image, file: "pets/${animal}.svg"}
  listed: {type: image, file: $picture}
  logo: {type: image, file: ../common/logo.svg}
trials:
  look: {phase: look, for: 1 s, present: [pet, listed, logo, far], mark: look}
session:
  - run: {steps: {trial: look, conditions: lists/pictures.csv}}
"""


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "lab" / "study"
    texts = {
        "study.yaml": STUDY,
        "parts/codes.yaml": "events: {look: 1}\n"
        "stimuli: {far: {type: image, file: ../../common/logo.svg}}\n",
        "lists/pictures.csv": "picture\nnear.svg\n",
        "notes.txt": "Not needed.",
    }
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    for name in ("pets/cat.svg", "pets/dog.svg", "lists/near.svg", "../common/logo.svg"):
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(BUNDLED_STIMULI / "hand.svg", folder / name)
    return folder / "study.yaml"


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("name", "task", "title"),
    [
        ("my-study", "mystudy", "My study"),
        ("007", "007", "007"),
        ("pilot #2, v1.5.yml", "pilot2v15", "Pilot 2 v1 5"),
        ("实验", "starter", "实验"),
    ],
)
def test_the_starter_works_under_a_label_made_from_its_name(tmp_path, name, task, title):
    created = new_protocol(tmp_path / name)
    protocol = check(Request(str(created.path))).loaded.protocol
    assert (protocol.task, protocol.title) == (task, title)
    schema = created.path.read_text(encoding="utf-8").splitlines()[0].partition("$schema=")[2]
    assert (tmp_path / schema).is_file()


def test_a_copy_of_a_bundled_protocol_differs_only_in_its_names_and_finds_what_it_includes(
    tmp_path,
):
    created = new_protocol(tmp_path / "mine", "kgu-center-out")
    old = bundled_protocols()["kgu-center-out"].read_text(encoding="utf-8").splitlines()
    new = created.path.read_text(encoding="utf-8").splitlines()[1:]
    assert [b for a, b in zip(old, new, strict=True) if a != b] == ["task: mine", "title: Mine"]
    assert "eye_run" in load(created.path).protocol.parts
    assert created.copied == []


def test_a_copy_in_another_folder_finds_its_files_with_any_parameter(study, tmp_path):
    folder = tmp_path / "else, where" / "deeper" / "still"
    created = new_protocol(folder / "copy", str(study))
    shutil.rmtree(study.parent)
    check(Request(str(created.path), parameters={"animal": "dog"}))
    assert "# A remark that must survive." in created.path.read_text()
    assert {path.relative_to(folder).as_posix() for path in created.copied} == {
        *("parts/codes.yaml", "lists/pictures.csv", "lists/near.svg"),
        *("pets/cat.svg", "pets/dog.svg"),
    }
    assert new_protocol(folder / "second", str(created.path)).copied == []


def test_a_second_copy_shares_the_files_of_the_first(study, tmp_path):
    new_protocol(tmp_path / "new" / "first", str(study))
    assert new_protocol(tmp_path / "new" / "second", str(study)).copied == []


@pytest.mark.parametrize(
    ("present", "words"), [("copy.yaml", "exists"), ("pets/dog.svg", "needs pets/dog.svg")]
)
def test_no_file_is_replaced_and_a_refusal_writes_nothing(study, tmp_path, present, words):
    (tmp_path / "new" / present).parent.mkdir(parents=True)
    (tmp_path / "new" / present).write_text("Mine.")
    before = contents(tmp_path)
    with pytest.raises(BadInput, match=words):
        new_protocol(tmp_path / "new" / "copy", str(study))
    assert contents(tmp_path) == before


def test_a_copy_that_would_lose_a_file_is_taken_back(study, tmp_path):
    (study.parent / "lists/pictures.csv").write_text("picture\n../../common/logo.svg\n")
    before = contents(tmp_path)
    with pytest.raises(BadInput, match="would not find all its files"):
        new_protocol(tmp_path / "new" / "copy", str(study))
    assert contents(tmp_path) == before


def test_a_folder_a_file_in_the_way_and_an_unknown_source_are_refused(tmp_path):
    (tmp_path / "file").touch()
    for path, source, words in [
        (tmp_path, None, "is a folder"),
        (Path(), None, "is a folder"),
        (tmp_path / "file" / "copy", None, "cannot write"),
        (tmp_path / ("x" * 300), None, "cannot write"),
        (tmp_path / "copy", "graz-4clas", "Did you mean 'graz-4class'"),
    ]:
        with pytest.raises(BadInput, match=words):
            new_protocol(path, source)
    assert list(tmp_path.iterdir()) == [tmp_path / "file"]
