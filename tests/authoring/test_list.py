import pytest

from paradigm.authoring import catalogue
from paradigm.cli.authoring import list_protocols
from paradigm.protocol.files import bundled_protocols

WORDS = """\
format: 1
task: words
title: "[bold]Wörter[/bold]"
trials: {word: {phase: word, for: 1 min}}
session: {run: {times: 2, steps: {trial: word, conditions: words.csv}}}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "words.yaml").write_text(WORDS, encoding="utf-8")
    (tmp_path / "words.csv").write_text("word\none\ntwo\nthree\n")
    return tmp_path


def test_every_bundled_protocol_has_a_title_a_description_and_a_source():
    entries = catalogue.bundled()
    assert [entry.protocol for entry in entries] == list(bundled_protocols())
    assert all(e.bundled and e.title != e.name and e.about and e.references for e in entries)


def test_the_list_has_lengths_and_faulty_protocols_but_no_other_files(folder, monkeypatch, capsys):
    one = {"timing-test": bundled_protocols()["timing-test"]}
    monkeypatch.setattr(catalogue, "bundled_protocols", lambda: one)
    monkeypatch.chdir(folder)
    (folder / "protocols").mkdir()
    (folder / "protocols/broken.yml").write_text("format: 1\nsession: [{\n")
    (folder / "rig.yaml").write_text("format: 1\naudio: none\n")
    (folder / "binary.yaml").write_bytes(bytes(range(256)))
    (folder / "folder.yaml").mkdir()
    list_protocols()
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()[:-1]] == [
        "Bundled",
        "timing-test 53 s 1 run 100 trials Timing test for a rig",  # 2 + 100 × 0.5 + 1 s
        "Your own",
        "words.yaml 6 min 2 runs 6 trials [bold]Wörter[/bold]",
        "protocols/broken.yml has errors: see `paradigm check` broken",
    ]


def test_a_length_is_remembered_until_a_table_of_the_protocol_changes(folder, monkeypatch):
    (entry,) = catalogue.own(folder)
    first = catalogue.length(entry)
    with monkeypatch.context() as patch:
        patch.delattr(catalogue, "measure")
        assert catalogue.length(entry) == first
    (folder / "words.csv").write_text("word\none\n")
    assert (first.trials, catalogue.length(entry).trials) == (6, 2)


def test_a_spoilt_cache_does_no_harm(folder):
    (entry,) = catalogue.own(folder)
    catalogue.length(entry)
    (kept,) = (folder / "cache").rglob("*.json")
    for spoilt in ("", "[1, 2]", '[{"gone": []}, []]'):
        kept.write_text(spoilt)
        assert catalogue.length(entry).trials == 6


def test_a_length_of_over_an_hour_is_listed_whole(folder, capsys):
    (folder / "words.yaml").write_text(WORDS.replace("times: 2", "times: 25"), encoding="utf-8")
    list_protocols(folder)
    assert " 1 h 15 min " in capsys.readouterr().out.partition("Your own")[2]
