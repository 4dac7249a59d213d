import csv

import numpy as np
import openpyxl

from paradigm.store.header import RecordingFacts
from tests.bench.journals import trials, write_run
from tests.bench.sessions import write_bad_session, write_good_session
from tests.bench.vendor_files import write_brainvision


def choose(page, words, parent=""):
    items = (i for i in page.items() if i.text(0) == words)
    page.tree.setCurrentItem(next(i for i in items if not parent or i.parent().text(0) == parent))


def test_sessions_are_listed_with_their_state_and_a_selection_is_exported(
    lab, open_launcher, revealed
):
    write_good_session(lab.data)
    write_bad_session(lab.data, subject="02")
    next(lab.data.glob("sourcedata/sub-02/*run-02_journal.jsonl")).write_text("torn")
    o = open_launcher()
    page = o.window.data
    o.click("Data")
    o.until(lambda: list(page.items()))
    states = [(item.session.subject, item.text(1)) for item in page.items()]
    assert states[:3] == [("01", "complete")] * 3
    assert sorted(state for _, state in states[3:]) == ["complete", *["crashed"] * 2, "unreadable"]

    second = list(page.items())[2]
    page.tree.setCurrentItem(second)
    o.sees("20 events, none flagged.")
    model = page.events.table.model()
    assert [model.index(row, 2).data() for row in (0, 1)] == ["left", "right"]

    o.pick(page.form, "csv")
    o.pick(page.per, "trial")
    o.click(page.export)
    o.name_file(lab.folder / "trials.csv")
    assert page.bar.isVisible()
    o.sees("Wrote 20 rows")
    with (lab.folder / "trials.csv").open(encoding="utf-8-sig") as file:
        assert {int(row["run"]) for row in csv.DictReader(file)} == {2}

    choose(page, "sub-01")
    o.pick(page.form, "xlsx")
    o.click("Export 2 runs…")
    o.name_file(lab.folder / "trials.xlsx")
    o.sees("Wrote 40 rows")
    assert openpyxl.load_workbook(lab.folder / "trials.xlsx").active.max_row == 41
    assert len(list(lab.data.glob("sub-01/eeg/*_events.tsv"))) == 2
    assert not (lab.data / "sub-02").exists()
    o.click("Open report")
    o.click(page.folder)
    report = lab.data / "derivatives/paradigm/sub-01/sub-01_report.html"
    assert revealed == [str(report), str(lab.data / "sub-01")]

    lab.write("fix.yaml", "format: 1\nrecording: {channels: {Pz: {name: POz}}}\n")
    o.click("Correct…")
    o.name_file(lab.folder / "fix.yaml")
    o.answer("Correct")
    o.sees("Corrected the description of 2 runs.")
    assert all("POz" in table.read_text() for table in lab.data.glob("sub-01/eeg/*channels.tsv"))

    o.click("Select all")
    o.pick(page.form, "")
    o.click("Export 5 runs")
    o.sees("4 runs are up to date")
    assert "run-02" in page.banner.words.text() + page.banner.words.toolTip()


def test_an_outside_recording_is_attached_and_a_wrong_file_is_refused(lab, open_launcher):
    random = np.random.default_rng(1)
    times = 1000 + np.cumsum(random.uniform(1, 2, 40))
    names = [str(name) for name in random.choice(["left", "right"], 40)]
    records = trials(times, names, start=times[0] - 1)
    write_run(lab.data, records, recording=RecordingFacts(recorder="external"))
    samples = ((times - 990) * 500).round().astype(int)
    triggers = [(s, 1 + (name == "right")) for s, name in zip(samples, names, strict=True)]
    file = write_brainvision(lab.folder / "lab.vhdr", np.zeros(50_000), 500, triggers)
    lab.write("notes.edf", "not a recording")
    o = open_launcher()
    o.click("Data")
    o.sees("Its recording is not here yet.")

    for chosen, said in ((lab.folder / "notes.edf", "notes.edf"), (file, "40 of 40 events")):
        o.click("Attach recording…")
        o.name_file(chosen)
        o.answer("Attach")
        o.sees(said, o.window.data.banner)
        assert "Traceback" not in o.reading()
    assert np.abs([int(row["sample"]) for row in lab.rows()] - samples).max() <= 1
