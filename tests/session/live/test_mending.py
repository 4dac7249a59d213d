"""A fault of the protocol, or a change to it, is no dead end for a session that has begun."""

import json

import pytest

from paradigm.engine.records import End, Reached, Start
from paradigm.problems.errors import BadInput
from paradigm.protocol.files import find_protocol
from paradigm.session import simulating
from paradigm.session.live.resuming import ProtocolChanged, starting_point
from paradigm.session.request import Request
from paradigm.store.dataset import Dataset
from paradigm.store.journal import encode, read_journal

# No participant that `check` tries types just this.
FRAGILE = """\
format: 1
task: fragile
events: {ask: 1, wait: 2}
trials:
  one:
    - {ask: count, text: How many, type: number, min: 1, max: 9999, mark: ask}
    - {phase: wait, for: "$100 ms / (count - 4321) ** 2 + 100 ms", mark: wait}
session: {run: {steps: {trial: one, factors: {word: [a, b, c]}}}}
"""


def test_a_fault_pauses_and_the_session_goes_on_from_the_mended_file_with_that_on_record(lab):
    def answers(run, count, *keys):
        live.until(lambda: sum(e["name"] == "ask" for e in lab.records("event", run)) >= count)
        lab.screen.press(*keys, "Return")

    def mends(text, told):
        live.says("Pause")
        lab.write("study.yaml", text)
        lab.screen.press("F5")
        live.says(told)

    lab.write("study.yaml", FRAGILE)
    live = lab.run()
    answers(1, 1, "7")
    answers(1, 2, *"4321")
    live.says("Alert: protocol: study.yaml:7:")
    mends(FRAGILE.replace("count - 4321", "cuont"), "Did you mean 'count'?")
    mends(FRAGILE.replace("count - 4321", "count"), "Run 1 of 1")
    answers(2, 1, *"4321")
    answers(2, 2, "9")
    assert live.finish() == 0, live.output

    asked = [row for run in (1, 2) for row in lab.rows(run) if row["trial_type"] == "ask"]
    whole = [row for row in asked if "interrupted" not in row["flags"]]
    assert [(row["trial"], row["response"]) for row in whole] == [
        ("1", "7"),
        ("2", "4321"),
        ("3", "9"),
    ]
    assert sorted(row["word"] for row in whole) == ["a", "b", "c"]
    assert any("+    - {phase: wait" in note["text"] for note in lab.records("note", 2))
    report = next(lab.data.rglob("*_report.html")).read_text("utf-8")
    assert "It went on from a mended protocol." in report
    assert "-    - {phase: wait" in report


def stopped(folder, protocol, state="stopped", **parameters):
    """A session that ended so after its second trial. Returns the request that resumes it."""
    request = Request(str(protocol), data=folder / "data", parameters=parameters)
    simulating.simulate(request)
    runs = sorted(
        request.data.rglob("*_run-*_journal.jsonl"), key=lambda p: read_journal(p).header.section
    )
    for path in runs[1:]:
        path.unlink()
    for path in (runs[0], *request.data.rglob("*_sitting-*_journal.jsonl")):
        records = read_journal(path).records
        ends = [n for n, record in enumerate(records) if isinstance(record, Reached)]
        kept = [*records[: ends[1] + 1]] if ends else [Start(0.0)]
        lines = [
            path.read_text("utf-8").partition("\n")[0],
            *map(encode, [*kept, End(9, state, 0)]),
        ]
        path.write_text("\n".join(lines) + "\n", "utf-8")
    return Request(str(protocol), data=request.data, resume=True)


def start(request, **changes):
    return starting_point(Request(**vars(request) | changes), Dataset(request.data))


@pytest.fixture
def study(tmp_path):
    (tmp_path / "words.csv").write_text('word,place\na,"[1, 2]"\nb,"[3, 4]"\nc,"[5, 6]"\n')
    (tmp_path / "shared.yaml").write_text("format: 1\ntask: x\nevents: {go: 1}\nsession: []\n")
    (path := tmp_path / "study.yaml").write_text(
        "format: 1\ntask: words\ninclude: shared.yaml\nparameters: {rest: 1 s}\n"
        "trials: {one: {phase: word, for: $rest, mark: go}}\n"
        "session: {run: {steps: {trial: one, conditions: words.csv}}}\n"
    )
    return path


def test_after_an_ordinary_stop_the_operator_chooses_between_the_two_versions(tmp_path, study):
    request = stopped(tmp_path, study)
    study.write_text(study.read_text().replace("for: $rest", "for: $2 * rest"))
    with pytest.raises(ProtocolChanged, match=r"(?s)\+trials:.*--mended.*--as-begun"):
        start(request)
    assert "$2 * rest" in start(request, resume_from="mended").remark
    assert "$2 * rest" not in start(request, resume_from="journal").loaded.texts["study.yaml"]


def test_a_session_that_failed_takes_a_mended_file_or_parameter_without_being_asked(
    tmp_path, study
):
    begun = start(stopped(tmp_path, study, "failed"), parameters={"rest": "2 s"})
    assert begun.remark.endswith("rest was 1 s, and is now 2 s")
    assert (begun.resume_point.serial, begun.setup.parameters["rest"].value) == (2, 2)


def test_the_journal_s_copy_needs_none_of_the_files(tmp_path, study):
    request = stopped(tmp_path, study)
    whole = start(request).loaded
    for name in ("words.csv", "shared.yaml", "study.yaml"):
        (tmp_path / name).unlink()
    copy = start(request, resume_from="journal").loaded
    assert (copy.texts, copy.tables["words.csv"].rows) == (
        whole.texts,
        whole.tables["words.csv"].rows,
    )


def test_a_mend_cannot_give_an_event_another_code(tmp_path, study):
    request = stopped(tmp_path, study, "failed")
    (tmp_path / "shared.yaml").write_text("format: 1\ntask: x\nevents: {go: 2}\nsession: []\n")
    with pytest.raises(BadInput, match="has sent 'go' with code 1"):
        start(request)


@pytest.mark.parametrize("is_included", [False, True])
def test_a_bundled_protocol_that_an_upgrade_has_reworded_resumes_as_it_began(tmp_path, is_included):
    protocol = "timing-test"
    if is_included:
        text = find_protocol(protocol).read_text("utf-8")
        own = "format: 1\ntask: own\ninclude: timing-test\n" + text[text.index("\nsession:") :]
        (protocol := tmp_path / "own.yaml").write_text(own, "utf-8")
    request = stopped(tmp_path, protocol)
    for path in request.data.rglob("*_journal.jsonl"):
        header, _, rest = path.read_text("utf-8").partition("\n")
        older = json.loads(header)
        older["protocol"]["files"]["timing-test.yaml"] += "# As an earlier release put it.\n"
        path.write_text(f"{json.dumps(older)}\n{rest}", "utf-8")
    begun = start(request)
    assert "earlier release" in begun.loaded.texts["timing-test.yaml"]
    assert "an upgrade has changed a bundled protocol" in begun.remark
