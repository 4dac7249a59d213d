"""`check` for a rig, a session and other subjects, and what it lists."""

import json

import pytest
from PIL import Image

from paradigm.authoring.sketch import sketch
from paradigm.problems.errors import BadInput
from paradigm.session.live.resuming import starting_point
from paradigm.session.request import Request
from paradigm.store.dataset import Dataset
from tests.bench.command import paradigm
from tests.bench.protocols import request


def one_phase(keys, design="times: 2", top="events: {go: 1}"):
    return f"""
        {top}
        trials:
          one: {{phase: p, mark: go, {keys}}}
        session: {{run: {{steps: {{trial: one, {design}}}}}}}
        """


def on_rig(author, body, *options, **rig):
    (author.folder / "lab.yaml").write_text(json.dumps({"format": 1, **rig}))
    return author.check(body, "--rig", "lab.yaml", *options)


def test_sizes_are_those_of_the_rigs_screen(author):
    body = one_phase("for: 1 s, present: {type: cross, position: [20 cm, 0]}")
    assert author.check(body).warnings == []
    assert on_rig(author, body, screen={"width": "30 cm"}).warnings == [(5, "off_screen")]
    assert "need the screen's width" in on_rig(author, body).err


def test_frames_are_those_of_the_rig_unless_a_rate_is_given(author):
    body = one_phase("for: $d", "factors: {d: [10 ms, 20 ms]}")
    assert on_rig(author, body, screen={"refresh": "100 Hz"}).warnings == []
    slower = on_rig(author, body, "--refresh", "60", screen={"refresh": "100 Hz"})
    assert slower.warnings == [(5, "merged_lengths")]


def test_a_rigs_trigger_line_needs_a_byte(author):
    body = one_phase("for: 1 s", top="events: {go: 300}")
    checked = on_rig(author, body, triggers={"device": "serial", "port": "COM3"})
    assert checked.status == 2
    assert "'go' has no byte" in checked.err


def test_a_rigs_own_tactor_limits_hold(author):
    body = one_phase(
        "for: 20 s, present: {type: vibration, tactors: a, duration: 12 s}", "times: 1"
    )
    tactors = {"driver": "virtual", "channels": ["a"]}
    assert "'on_time' is 10 s" in on_rig(author, body, tactors=tactors).err
    wider = tactors | {"limits": {"on_time": "15 s"}}
    assert on_rig(author, body, "--strict", tactors=wider).status == 0


@pytest.mark.parametrize("label", ["2", "02", "day2"])
def test_a_session_has_a_number(author, label):
    body = one_phase("for: 1 s", "times: $session_number or 1")
    assert "1 run, 2 trials" in author.check(body, "--session", label).out
    assert "1 run, 1 trial" in author.check(body).out


@pytest.mark.parametrize(
    ("design", "subject"),
    [
        ("let: {d: $none if subject_number % 2 == 0 else 1 s}", "02"),
        ("let: {d: 1 s}, factors: {n: [1]}, each: $-1 if subject_number == 4 else 1", "04"),
        (
            "factors: {n: [1, 2, 3, 4, 5, 6]}, order: rotate, "
            "let: {d: $none if n == 6 and repetition == 1 else 1 s}",
            "06",
        ),
    ],
)
def test_a_fault_that_only_another_subject_meets(author, design, subject):
    checked = author.check(one_phase("for: $d", design))
    assert checked.status == 2
    assert f"Subject {subject} meets this." in checked.err
    assert author.follows(checked.err).status == 2


def test_participants_are_sent_down_a_branch_that_only_a_late_subject_takes(author):
    checked = author.check("""
        events: {go: 1}
        session:
          run:
            steps:
              - {phase: p, for: 1 s, mark: go, response: f}
              - {phase: q, for: $response_time, when: $subject_number % 8 == 7}
        """)
    assert "never answers meets this as subject 07" in checked.err


def test_in_the_launcher_another_subjects_fault_keeps_nobody_from_starting():
    drawn = sketch(request(one_phase("for: $none if subject_number == 2 else 1 s")))
    assert [warning.kind for warning in drawn.warnings] == ["other_subject"]


SQUARE = one_phase("for: 1 s", "factors: {load: [a, b, c, d]}, order: latin_square")


@pytest.mark.parametrize("body", [SQUARE, one_phase("for: 1 s", "let: {n: $subject_number}")])
def test_a_label_with_two_numbers_is_refused_where_its_number_is_used(author, body):
    refused = author.plan(body, "--subject", "S03V2")
    assert refused.status == 2
    assert refused.err.startswith("study.yaml:6:")
    assert "'S03V2' has several. Say which it is with --subject-number 3" in refused.err


def test_it_is_taken_where_nothing_goes_by_its_number(author):
    assert author.plan(one_phase("for: 1 s"), "--subject", "S03V2").status == 0


@pytest.mark.parametrize("label", ["S03V2", "anna"])
def test_the_number_can_be_given(author, label):
    rows = author.plan(SQUARE, "--subject", label, "--subject-number", "3").rows
    assert [row["load"] for row in rows] == list("cdba")


@pytest.mark.parametrize(("stored", "resumed"), [(3, 3), (None, 2)])
def test_a_resumed_session_keeps_its_number(author, stored, resumed):
    """A journal with none was begun by a release that took the label's last."""
    author.write(SQUARE)
    labels = ("--subject", "S03V2", "--subject-number", "3")
    assert not paradigm(
        "simulate", "study.yaml", "--data", "data", *labels, cwd=author.folder
    ).returncode
    for path in author.folder.glob("data/sourcedata/**/*journal.jsonl"):
        header = json.loads(path.read_text("utf-8").splitlines()[0])
        assert header["subject_number"] == 3
        path.write_text(json.dumps(header | {"subject_number": stored}) + "\n", "utf-8")

    def start(**given):
        asked = Request(str(author.folder / "study.yaml"), "S03V2", resume=True, **given)
        dataset = Dataset(author.folder / "data")
        return starting_point(asked, dataset)

    assert start().setup.subject_number == resumed
    with pytest.raises(BadInput, match=f"--subject-number was {resumed}, and is now 4"):
        start(subject_number=4)


def test_files_from_outside_the_folder_are_listed_and_links_too(author, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    for path in (elsewhere / "scan.png", elsewhere / "face.png", author.folder / "own.png"):
        Image.new("L", (4, 4)).save(path)
    try:
        (author.folder / "logo.png").symlink_to(elsewhere / "face.png")
    except OSError:
        pytest.skip("this account may not make links")
    files = (f"../{elsewhere.name}/scan.png", "logo.png", "own.png", "bundled/hand.svg")
    declared = ", ".join(f"s{n}: {{type: image, file: {file}}}" for n, file in enumerate(files))
    said = author.check(f"stimuli: {{{declared}}}\nsession: {{run: {{steps: {{say: Hi}}}}}}\n").out
    (note,) = [line for line in said.splitlines() if "outside" in line]
    assert note.endswith(f"in {elsewhere.resolve()}: face.png (linked as logo.png), scan.png")


def test_many_event_counts_are_broken_into_lines(author):
    said = author.check(f"""
        trials:
          one: {{phase: p, for: 1 s, mark: {{event: "item_${{n}}", code: $n}}}}
        session: {{run: {{steps: {{trial: one, factors: {{n: {list(range(1, 161))}}}}}}}}}
        """).out
    assert max(map(len, said.splitlines())) <= 100
    assert all(f"item_{n} 1" in said for n in range(1, 161))
