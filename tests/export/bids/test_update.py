import json
import shutil
import subprocess
import sys

import pytest

from paradigm.engine.records import Answer, FormAnswer, TrialFlag, Update
from paradigm.export.bids import export_dataset
from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.header import ColumnFacts
from paradigm.store.journal import JournalWriter, encode
from tests.bench.journals import event, header, read_tsv, snapshot, trials, write_run
from tests.bench.validator import hed_errors, validate
from tests.bench.xdf_files import Stream, ramp, write_recorded_run

RUN = trials([1001, 1002.5, 1004])
BEH = "sub-01/beh/sub-01_task-demo_run-01_events.tsv"
ONLY_THE_LAB_KNOWS = {
    *("Authors", "License", "SourceDatasets", "CogAtlasID", "CogPOID", "HeadCircumference"),
    *("InstitutionName", "InstitutionAddress", "InstitutionalDepartmentName", "Manufacturer"),
    *("ManufacturersModelName", "SoftwareVersions", "DeviceSerialNumber", "CapManufacturer"),
    *("CapManufacturersModelName", "EEGGround", "EEGPlacementScheme", "HardwareFilters"),
    *("SubjectArtefactDescription", "FiducialsCoordinates", "FiducialsCoordinateSystem"),
    *("FiducialsCoordinateUnits", "FiducialsCoordinateSystemDescription"),
    *("AnatomicalLandmarkCoordinates", "AnatomicalLandmarkCoordinateSystem"),
    *("AnatomicalLandmarkCoordinateUnits", "AnatomicalLandmarkCoordinateSystemDescription"),
}


def answer(item, value):
    return FormAnswer("after study", item, f"{item}?", value, {"1": "no", "2": "yes"})


def test_a_dataset_of_every_kind_of_run_is_valid(tmp_path):
    root, said = tmp_path / "data", {"instructions": ("Relax.",)}
    (cat := tmp_path / "my cat.png").write_bytes(b"picture")
    odd = {"Onset": 1, "size": 2.5, "text": '"a\tb\n=SUM(A1)', "HED": "x", "Instructions": True}
    records = [
        event(9, 1003.0, "untagged", stim_file="my cat.png", columns=odd),
        Update(9, 0.1, "space", -0.2, False, ("late",)),
        TrialFlag(9, "new_flag"),
        *RUN,
    ]
    eeg, force = ramp(lost=(1002, 1002.5)), ramp("force", type="Force", lost=(1002, 1002.5))
    tactors = Stream("paradigm-tactors", force.stamps[:99], force.values[:99], "Tactors")
    stimuli = {"my cat.png": Dataset(root).add_stimulus(cat)}
    facts = {"stimuli": stimuli, "columns": {"size": ColumnFacts(unit="deg")}, **said}
    person = {"age": 30, "sex": "female", "handedness": "left", "group": "a"}
    write_recorded_run(root, records, eeg, force, tactors, participant=person, **facts)
    write_run(root, records, subject="02", session="1", autopilot=True, **facts)
    write_run(root, trials([1001], state=None)[:2], subject="02", session="1", run=2, **said)
    write_run(root, [], subject="02", session="1", run=3, **said)
    write_run(root, [answer("HED", 2)], subject="03", run=None, participant={"age": "20s"})
    assert export_dataset(root).problems == ()
    errors, warnings = validate(root)
    assert errors == []
    kinds = {warning.split()[1] for warning in warnings if "TOO_FEW_AUTHORS" not in warning}
    assert kinds <= ONLY_THE_LAB_KNOWS
    assert hed_errors(root) == []
    for events in root.glob("sub-01/eeg/*_events.tsv"):
        sidecar = json.loads(events.with_suffix(".json").read_bytes())
        assert all(sidecar[column]["Description"] for column in read_tsv(events)[0])


def test_with_no_recording_onsets_count_from_the_start_of_the_run(tmp_path):
    write_run(tmp_path, RUN)
    export_dataset(tmp_path)
    rows = [(float(r["onset"]), r["value"], r["sample"]) for r in read_tsv(tmp_path / BEH)]
    assert rows == [(1, "769", "n/a"), (2.5, "770", "n/a"), (4, "769", "n/a")]


def test_each_row_says_what_stamped_it_if_its_journal_does(tmp_path):
    write_run(tmp_path, [event(1, 1001.0, stamped_by="beep"), event(2, 1002.0), *RUN[-1:]])
    export_dataset(tmp_path)
    assert [row["paradigm_stamped_by"] for row in read_tsv(tmp_path / BEH)] == ["beep", "n/a"]


def test_exporting_loads_no_heavy_library(tmp_path):
    write_run(tmp_path, RUN)
    script = (
        "import sys; from paradigm.export.bids import export_dataset; export_dataset(sys.argv[1]);"
        "print(*{'mne', 'scipy', 'pandas', 'psychopy', 'pylsl', 'serial'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path]).split() == []
    assert (tmp_path / BEH).exists()


def test_exporting_twice_changes_nothing(tmp_path):
    write_recorded_run(tmp_path, RUN, ramp(), ramp("emg", type="EMG"), participant={"age": 30})
    write_run(tmp_path, [*RUN, answer("tired", 1)], run=2, autopilot=True)
    originals = snapshot(tmp_path / "sourcedata")
    export_dataset(tmp_path)
    first = snapshot(tmp_path)
    assert export_dataset(tmp_path).written == ()
    assert snapshot(tmp_path) == first
    assert snapshot(tmp_path / "sourcedata") == originals


def test_everything_is_rebuilt_from_the_originals_alone(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    write_recorded_run(first, RUN, ramp(), ramp("emg", type="EMG"))
    shutil.copytree(first, second)
    export_dataset(first)
    export_dataset(second)
    shutil.rmtree(second / "sub-01")
    export_dataset(second)
    contents = [{p.relative_to(r): c for p, (c, _) in snapshot(r).items()} for r in (first, second)]
    assert contents[0] == contents[1]


def test_what_users_add_to_the_shared_files_is_kept(tmp_path):
    write_run(tmp_path, RUN, participant={"age": 30})
    export_dataset(tmp_path)
    readme = f"Ethics vote 12.\n{(tmp_path / 'README').read_text()}Ask the lab."
    (tmp_path / "README").write_text(readme)
    table = b"\xef\xbb\xbfparticipant_id\tage\tgroup\r\nsub-01\t31\tpatient\r\n"
    (tmp_path / "participants.tsv").write_bytes(table)
    (tmp_path / "dataset_description.json").write_text('{"Name": "Ours", "License": "CC0"}')
    write_run(tmp_path, RUN, subject="02", participant={"age": 95}, autopilot=True)
    export_dataset(tmp_path)
    assert (tmp_path / "README").read_text().startswith(f"{readme}\n\nIn runs of sub-02: The auto")
    assert read_tsv(tmp_path / "participants.tsv") == [
        {"participant_id": "sub-01", "age": "31", "group": "patient"},
        {"participant_id": "sub-02", "age": "89", "group": "n/a"},
    ]
    description = json.loads((tmp_path / "dataset_description.json").read_bytes())
    assert description.items() > {"Name": "Ours", "License": "CC0"}.items()


@pytest.mark.parametrize("name", ["participants.tsv", "dataset_description.json"])
def test_a_shared_file_that_cannot_be_read_is_named_and_left_alone(tmp_path, name):
    write_run(tmp_path, RUN)
    (tmp_path / name).write_text("id,age\n")
    (problem,) = export_dataset(tmp_path).problems
    assert problem.startswith(name)
    assert (tmp_path / name).read_text() == "id,age\n"
    assert (tmp_path / BEH).exists()


def test_an_edited_file_is_kept_and_named_until_it_is_moved_away(tmp_path):
    run = write_run(tmp_path, RUN)
    export_dataset(tmp_path)
    (tmp_path / BEH).write_text("my own")
    with Dataset(tmp_path).journal(run).open("a") as journal:
        journal.write(encode(TrialFlag(1, "marked_bad")) + "\n")
    for _ in range(2):
        (note,) = export_dataset(tmp_path).notes
        assert note.startswith(f"{BEH} has been edited")
    assert (tmp_path / BEH).read_text() == "my own"
    (tmp_path / BEH).unlink()
    export_dataset(tmp_path)
    assert read_tsv(tmp_path / BEH)[0]["flags"] == "marked_bad"


def test_simulated_data_say_so(tmp_path):
    write_recorded_run(tmp_path, RUN, ramp(), simulated=True)
    export_dataset(tmp_path)
    for pattern in ("README", "dataset_description.json", "sub-01/eeg/*_eeg.json"):
        assert "data are simulated" in next(tmp_path.glob(pattern)).read_text("utf-8")


def test_bad_originals_are_named_and_the_other_runs_still_export(tmp_path):
    dataset = Dataset(tmp_path)
    torn, newer, empty, absent, good = (
        write_recorded_run(tmp_path, RUN, ramp(), run=number) for number in range(1, 6)
    )
    dataset.journal(torn).write_bytes(dataset.journal(torn).read_bytes()[:-9])
    dataset.journal(newer).write_text('{"format": 7}\n')
    dataset.recording(empty).write_bytes(b"")
    dataset.recording(absent).unlink()
    originals = snapshot(dataset.sourcedata)
    exported = export_dataset(tmp_path)
    expected = {torn: "is torn", newer: "format 7", empty: "is empty", absent: "is missing"}
    for problem, (run, words) in zip(exported.problems, expected.items(), strict=True):
        assert problem.startswith(run.stem)
        assert words in problem
    for run, datatype in {torn: "eeg", empty: "beh", absent: "beh", good: "eeg"}.items():
        assert len(read_tsv(dataset.bids(run, datatype, "events.tsv"))) == 3
    assert snapshot(dataset.sourcedata) == originals


def test_the_exported_eeg_outlives_a_lost_original(tmp_path):
    dataset, run = Dataset(tmp_path), write_recorded_run(tmp_path, RUN, ramp())
    export_dataset(tmp_path)
    before = snapshot(tmp_path / "sub-01")
    dataset.recording(run).unlink()
    assert "is missing" in export_dataset(tmp_path).problems[0]
    assert snapshot(tmp_path / "sub-01") == before


def test_a_run_that_is_being_recorded_is_left_for_later(tmp_path):
    dataset = Dataset(tmp_path)
    with dataset.claim("01", None) as claim:
        with JournalWriter(dataset.journal(claim.reserve_run("demo")), header()) as journal:
            journal.send(RUN[1])
            assert export_dataset(tmp_path).runs == ()
            journal.send(RUN[-1])
        assert [facts.state for facts in export_dataset(tmp_path).runs] == ["complete"]


def test_only_the_named_runs_are_exported_and_progress_is_told(tmp_path):
    _, second = (write_run(tmp_path, RUN, run=number) for number in (1, 2))
    told = []
    export_dataset(tmp_path, lambda *step: told.append(step), only=[second])
    assert told == [(0, 1, second.stem), (1, 1, "")]
    assert not (tmp_path / BEH).exists()


def test_a_questionnaire_has_a_row_for_each_participant_and_keeps_repeated_answers(tmp_path):
    write_run(tmp_path, [answer("tired", 1), answer("tired", 2)], run=None)
    write_run(tmp_path, [answer("tired", 2)], subject="02")
    export_dataset(tmp_path)
    assert read_tsv(tmp_path / "phenotype/after_study.tsv") == [
        {"participant_id": "sub-01", "tired": "1", "tired_2": "2"},
        {"participant_id": "sub-02", "tired": "2", "tired_2": "n/a"},
    ]


def test_a_question_that_is_asked_again_does_not_pass_for_its_next_asking(tmp_path):
    def asked(part, value):
        return [Answer(part, 0, value, 0.5), answer("tired", value)]

    write_run(tmp_path, asked(0, "before, given up"), run=None, sitting=1)
    second = {"sitting": 2, "resumes": 1}
    for minute, (run, records) in enumerate(
        [
            (None, asked(0, "before") + asked(2, "after")),
            (1, asked(1, "during, given up")),
            (2, asked(1, "during")),
        ]
    ):
        write_run(tmp_path, records, run=run, wall_time=f"2026-03-04T11:0{minute}+01:00", **second)
    write_run(tmp_path, asked(0, "anew"), run=None, sitting=3, wall_time="2026-03-04T12:00+01:00")
    export_dataset(tmp_path)
    (row,) = read_tsv(tmp_path / "phenotype/after_study.tsv")
    assert list(row.values()) == ["sub-01", "before", "during", "after", "anew"]


def test_a_folder_with_no_journals_is_refused_and_left_as_it_is(tmp_path):
    with pytest.raises(BadInput, match="no journals"):
        export_dataset(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_stimulus_that_the_dataset_lacks_is_named_and_not_referred_to(tmp_path):
    write_run(tmp_path, [event(1, 1001.0, stim_file="cat.png"), *RUN[-1:]])
    assert "stimuli/ lacks cat.png" in export_dataset(tmp_path).notes[0]
    assert read_tsv(tmp_path / BEH)[0]["stim_file"] == "n/a"
    (tmp_path / "stimuli").mkdir()
    (tmp_path / "stimuli/cat.png").write_bytes(b"picture")
    export_dataset(tmp_path)
    assert read_tsv(tmp_path / BEH)[0]["stim_file"] == "cat.png"
