import json
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from paradigm.engine import records as r
from paradigm.problems.errors import BadInput
from paradigm.store.journal import JournalError, JournalWriter, read_journal
from tests.bench.journals import event, header

RECORDS = (
    r.Start(1000.0),
    event(1, 1000.123456789012, flags=("late",), columns={"a": "ü\n\u2028}", "b": 1, "c": True}),
    r.Update(1, 0.25, "1", -0.1, False, ("x",), {"d": 1.0}),
    r.TrialFlag(1, "marked_bad"),
    r.Answer(0, 1, 12, None),
    r.FormAnswer("after", "age", "Age?", 30, {"1": "one"}),
    r.KeyPress(1001.0, "space"),
    r.MissedFrames(1001.5, 2, None, "cue"),
    r.Note(1002.0, "note", "end"),
    r.Reached(0, 2, 1),
    r.End(1003.0, "complete", 180),
)

# The system's limit on a file's size refuses writes just as a full disk does.
FULL_DISK = """
import resource, signal, sys, threading
from pathlib import Path
from paradigm.engine.records import KeyPress
from paradigm.store.journal import JournalWriter, read_header
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
path, over = Path(sys.argv[1]), threading.Event()
def report(fault):
    print("over" if fault.over else f"pause={fault.pause}")
    if fault.over:
        over.set()
journal = JournalWriter(path, read_header(Path(sys.argv[2])), report)
_, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 100, hard))
for number in range(500):
    journal.send(KeyPress(number, "a"))
if sys.argv[3] == "room":
    resource.setrlimit(resource.RLIMIT_FSIZE, (hard, hard))
    assert over.wait(20)
journal.close()
"""


def written(path, records=RECORDS):
    with JournalWriter(path, header(), sync=False) as journal:
        for record in records:
            journal.send(record)
    return path


def fill_disk(tmp_path, then):
    path, first = tmp_path / "full.jsonl", written(tmp_path / "first.jsonl")
    command = [sys.executable, "-c", FULL_DISK, path, first, then]
    # So many lines pass the limit in the second place too.
    environment = os.environ | {"TMPDIR": str(tmp_path), "XDG_STATE_HOME": str(tmp_path)}
    return path, subprocess.run(command, capture_output=True, text=True, env=environment)


def test_every_record_is_read_back_with_its_types(tmp_path):
    journal = read_journal(written(tmp_path / "j"))
    assert repr(journal.records) == repr(RECORDS)
    assert (journal.header, journal.problems) == (header(), ())


def test_a_record_is_in_the_file_when_send_returns(tmp_path):
    with JournalWriter(tmp_path / "j", header()) as journal:
        journal.send(RECORDS[1])
        assert read_journal(tmp_path / "j").records == RECORDS[1:2]


def test_the_end_of_a_trial_reaches_the_disk_without_holding_up_the_sender(tmp_path, monkeypatch):
    path, sent, synced = tmp_path / "j", threading.Event(), threading.Event()

    def slow_disk(descriptor):
        if b"reached" in path.read_bytes() and sent.wait(10):
            synced.set()

    monkeypatch.setattr(os, "fsync", slow_disk)
    with JournalWriter(path, header()) as journal:
        journal.send(r.Reached(0, 1, 1))
        journal.send(r.KeyPress(1.0, "a"))
        sent.set()
        assert synced.wait(10)


def test_lines_are_strict_json_whatever_the_values(tmp_path):
    columns = {"a": float("nan"), "b": np.int64(3), "c": np.float32(0.5)}
    line = written(tmp_path / "j", [event(1, 1.0, columns=columns)]).read_bytes().splitlines()[1]
    assert json.loads(line)["columns"] == {"a": None, "b": 3, "c": 0.5}


def test_a_journal_is_never_overwritten(tmp_path):
    before = written(tmp_path / "j").read_bytes()
    with pytest.raises(BadInput, match="never overwritten"):
        JournalWriter(tmp_path / "j", header())
    assert (tmp_path / "j").read_bytes() == before


def test_a_full_disk_pauses_and_loses_nothing_once_there_is_room(tmp_path):
    path, done = fill_disk(tmp_path, "room")
    *alerts, last = done.stdout.split()
    assert (set(alerts), last) == ({"pause=True"}, "over"), done.stderr
    assert [press.time for press in read_journal(path).records] == list(range(500))


def test_with_every_disk_full_the_end_gives_the_user_what_could_not_be_written(tmp_path):
    path, done = fill_disk(tmp_path, "none")
    rest = done.stderr.partition("add this text to its end:\n")[2]
    path.write_bytes(path.read_bytes() + rest.encode())
    assert [press.time for press in read_journal(path).records] == list(range(500))


@pytest.mark.parametrize("padding", [b"", b"\0" * 40], ids=["cut", "zeros"])
def test_a_journal_cut_at_any_byte_gives_a_right_prefix_or_a_clear_error(tmp_path, padding):
    content, cut = written(tmp_path / "j").read_bytes(), tmp_path / "cut.jsonl"
    for length in range(len(content)):
        cut.write_bytes(content[:length] + padding)
        whole_lines = content[: length + (not padding)].count(b"\n")
        if not whole_lines:
            with pytest.raises(JournalError, match=r"cut\.jsonl.*(empty|torn)"):
                read_journal(cut)
            continue
        journal = read_journal(cut)
        assert (journal.records, journal.damage) == (RECORDS[: whole_lines - 1], ())
        assert journal.torn == bool(padding or b"\n" not in content[length - 1 : length + 1])


@pytest.mark.parametrize("junk", [b"\xff\x00", b"[]", b'{"type":"start","time":"soon"}'])
def test_damage_in_the_middle_is_named_and_the_rest_is_read(tmp_path, junk):
    lines = written(tmp_path / "j").read_bytes().split(b"\n")
    lines[4] = junk
    (tmp_path / "j").write_bytes(b"\n".join(lines))
    journal = read_journal(tmp_path / "j")
    assert journal.records == RECORDS[:3] + RECORDS[4:]
    assert journal.problems == ("j:5: this line is damaged and was left out.",)


def test_a_newer_format_is_named(tmp_path):
    (tmp_path / "j").write_text('{"format": 2, "anything": "else"}\n')
    with pytest.raises(JournalError, match=r"format 2.*Update Paradigm"):
        read_journal(tmp_path / "j")
