from paradigm.engine.records import End, Note
from paradigm.store.dataset import Dataset
from paradigm.store.journal import JournalWriter
from paradigm.store.listing import list_runs, list_sittings
from tests.bench.journals import header, trials, write_run


def test_each_run_is_listed_under_its_sitting_with_how_it_ended(tmp_path):
    dataset = Dataset(tmp_path)
    write_run(tmp_path, [End(1.0, "stopped", 0)], run=None)
    write_run(tmp_path, [*trials(range(1001, 1400)), Note(1.0, "note", "end")], run=1)
    write_run(tmp_path, trials([1001], state="stopped"), run=2, section=1)
    later = {"sitting": 2, "wall_time": "2026-03-04T09:30:00+00:00"}
    write_run(tmp_path, [], run=None, **later)
    write_run(tmp_path, trials([1001], state=None), run=3, **later)
    with dataset.claim("01", None) as claim:
        run = claim.reserve_run("demo")
        with JournalWriter(dataset.journal(run), header(run=4, **later)):
            listed = [(s.state, [r.state for r in s.runs]) for s in list_sittings(dataset)]
    assert listed == [("stopped", ["complete", "stopped"]), ("crashed", ["crashed", "running"])]


def test_a_journal_that_cannot_be_read_is_listed_with_the_reason(tmp_path):
    dataset = Dataset(tmp_path)
    dataset.journal(write_run(tmp_path, [])).write_text('{"format": 9}')
    (entry,) = list_runs(dataset)
    assert entry.state == "unreadable"
    assert "format 9" in entry.problem
