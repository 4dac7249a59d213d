"""A data folder on a drive whose letter goes away, as that of a USB disk or a share does."""

import json

WRITER = """\
from paradigm.engine.records import KeyPress
from paradigm.store.dataset import Dataset
from paradigm.store.journal import JournalWriter
from paradigm.store.spare import find_spares
from tests.bench.journals import header
from tests.bench.streams import wait_until
dataset = Dataset("Q:/data")
with dataset.claim("01", None) as claim:
    with JournalWriter(dataset.journal(claim.reserve_run("demo")), header()) as journal:
        journal.send(KeyPress(1, "a"))
        print("Unplug", flush=True)
        wait_until(lambda: not dataset.is_present(), 60)
        journal.send(KeyPress(2, "a"))
        assert not journal.catch_up()
        print("Plug in", flush=True)
        wait_until(lambda: not find_spares(), 60)
        journal.send(KeyPress(3, "a"))
"""


def test_a_journal_loses_nothing_meanwhile(lab):
    (drive := lab.folder / "drive").mkdir()
    (letter := lab.wine.prefix / "dosdevices/q:").symlink_to(drive)
    lab.write("writer.py", WRITER)
    live = lab.start_python("writer.py")
    live.says("Unplug")
    letter.unlink()
    live.says("Plug in")
    (spare,) = lab.wine.local_app_data.glob("paradigm/spare/*.jsonl")
    assert json.loads(spare.read_bytes().splitlines()[-1])["time"] == 2
    letter.symlink_to(drive)
    assert live.finish() == 0, live.output
    lab.data = drive / "data"
    assert [record["time"] for record in lab.journal()[1:]] == [1, 2, 3]
