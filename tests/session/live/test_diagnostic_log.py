"""The diagnostic log of a sitting."""

import logging
import signal
import subprocess
import sys
import tempfile
import threading
import time
from io import FileIO

import psutil
import pytest

from paradigm.session.live.diagnostics import log_file
from paradigm.session.live.diagnostics.log_file import diagnostic_log, latest_log
from tests.bench.lab import PROTOCOL
from tests.bench.serial_line import SerialLine
from tests.bench.streams import TimeStream

NAMED = "To report this, attach the diagnostic log: "
log = logging.getLogger("paradigm.session.live.test")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Where logs go, in this process and in the commands that it starts."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    return tmp_path / "state/paradigm/log"


def text_in(folder):
    return "".join(path.read_text("utf-8") for path in folder.glob("sitting-*.log"))


def assert_in_order(text, *phrases):
    at = 0
    for phrase in phrases:
        assert phrase in text[at:], f"no {phrase!r} after {text[:at][-80:]!r} in:\n{text}"
        at = text.index(phrase, at) + len(phrase)


def run_first(lab, monkeypatch, code):
    """Has the command run this code as it starts."""
    (site := lab.folder / "site").mkdir()
    (site / "sitecustomize.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=":")


def test_a_complete_session_is_told_from_first_to_last_and_the_console_does_not_name_it(
    folder, lab
):
    with TimeStream("Verstärker"), SerialLine(lab.folder) as line:
        lab.rig(recording={}, triggers={"device": "serial", "port": line.port})
        live = lab.run("--autopilot", "--set", "repeats=1")
        assert live.finish() == 0, live.output
    assert_in_order(
        text_in(folder),
        f"Python {sys.version.split()[0]}", "pylsl 1.", "protocol study.yaml", line.port,
        "'Verstärker'", "Opened TriggerOutput", "OpenGL", "width=400, height=300",
        "Preflight has passed: 1 runs", "run-01 begins: 2 trials", "run-01 ends complete: 2 events",
        "Closing Window", "Closing TriggerOutput", "ending is 'complete'", "The sitting is over.",
    )  # fmt: skip
    assert "diagnostic" not in live.output


def test_a_refusal_is_logged_without_what_was_typed_about_the_participant(folder, lab):
    live = lab.run("--subject", "anna_b")
    assert live.finish() == 2
    assert "'anna_b'" in live.output and "diagnostic" not in live.output
    assert "Refused: " in text_in(folder) and "anna" not in text_in(folder)
    assert not lab.data.exists()


def test_a_failed_session_names_its_log_which_holds_nothing_of_the_participant(folder, lab):
    lab.write(
        "study.yaml",
        "format: 1\ntask: ask\nparameters: {town: Graz}\nevents: {cue: 1}\n"
        "trials:\n  one:\n    - {ask: pet, text: 'Your pet?', mark: cue}\n"
        "    - {phase: gap, for: \"$pet if pet == 'qw' + 'xz' else 1 s\"}\n"
        "session: {run: {steps: {trial: one}}}\n",
    )
    live = lab.run("--subject", "anna", "--participant", "illness=asthma", "--set", "town=Leoben")
    live.until(lambda: lab.records("event", subject="anna"))
    lab.screen.press("Escape")
    live.says("Pause")
    lab.screen.press("F7", *"jkjk", "Return")
    live.says("Note: jkjk")
    lab.screen.press("F5")
    live.says("Continue")
    lab.screen.press(*"qwxz", "Return")
    live.says("Alert: protocol: study.yaml:8")
    live.says("qwxz")
    live.says("Pause")
    lab.screen.press("Escape")
    assert live.finish() == 1
    assert f"{NAMED}{next(folder.iterdir())}\n" in live.output
    text = text_in(folder)
    assert_in_order(
        text, "'pause'", "'note'", "'continue'", "{'interrupted': 1}", "has failed", "study.yaml:8:"
    )
    assert [word for word in ("anna", "asthma", "Leoben", "jkjk", "qwxz") if word in text] == []


def test_faults_of_devices_are_logged_and_a_kill_loses_none(folder, lab):
    with TimeStream() as amplifier:
        lab.rig(recording={})
        live = lab.run("--autopilot", "--set", "repeats=300")
        live.says("Trial 2 of")
        live.process.suspend()
        time.sleep(1.0)
        live.process.resume()
        live.until(lambda: "computer: It stalled" in text_in(folder))
        amplifier.stall()
        live.says("Alert: stream TimeAmp")
        children = live.process.children(recursive=True)
        next(child for child in children if child.name().startswith("LabRecorder")).kill()
        live.until(lambda: "Fault of recorder" in text_in(folder))
        live.close()
    assert_in_order(
        text_in(folder), "The stream 'TimeAmp' has stopped", "(status 137) printed", "Opened the"
    )
    assert "The sitting is over" not in text_in(folder)


def test_a_native_crash_leaves_the_stack_of_each_thread(folder, lab):
    lab.rig(markers={"wait_for_consumer": True})
    live = lab.run()
    live.until(lambda: "Waiting for something" in text_in(folder))
    live.process.rlimit(psutil.RLIMIT_CORE, (0, 0))
    live.process.send_signal(signal.SIGSEGV)
    assert live.finish() == -signal.SIGSEGV
    assert_in_order(text_in(folder), "Segmentation fault", "in wait_for_consumer")


def test_an_exception_in_a_thread_is_logged_and_named(folder, lab, monkeypatch):
    code = "from paradigm.session.live.disk_watch import DiskWatch\nDiskWatch._look = lambda _: 1/0"
    run_first(lab, monkeypatch, code)
    live = lab.run("--autopilot", "--set", "repeats=1")
    live.finish()
    assert_in_order(live.output, "Exception in thread disk watch", "run-01: complete", NAMED)
    assert_in_order(text_in(folder), "[disk watch]", "sitecustomize.py", "division by zero")


def test_a_fault_of_our_own_in_a_rehearsal_is_logged_and_named(folder, lab, monkeypatch):
    code = "from paradigm.session import preflight\npreflight.check_plan = lambda *_: [].oops"
    run_first(lab, monkeypatch, code)
    live = lab.run("--rehearse")
    assert live.finish() == 1
    assert_in_order(live.output, "met a fault of its own", NAMED)
    assert_in_order(text_in(folder), "rehearsal", "preparation.py", "no attribute 'oops'")


def test_a_session_runs_as_ever_where_no_folder_takes_a_log(folder, lab):
    (lab.folder / "state").write_text("not a folder")
    (lab.folder / f"temporary/paradigm-state-{psutil.Process().uids().real}").write_text("neither")
    lab.write("study.yaml", PROTOCOL.replace("repeats: 3", "repeats: 1"))
    live = lab.run("--autopilot")
    assert live.finish() == 0, live.output
    assert len(lab.rows()) == 2 and "Traceback" not in live.output
    assert not any(lab.folder.rglob("*.log"))


def test_the_temporary_folder_stands_in_for_one_that_cannot_be_made(folder, tmp_path):
    (tmp_path / "state").write_text("not a folder")
    with diagnostic_log():
        log.info("here")
    assert latest_log().path.is_relative_to(tmp_path / "temporary")
    assert "here" in latest_log().path.read_text("utf-8")


def test_the_caller_never_writes_and_a_failed_write_loses_only_its_line(folder, monkeypatch, capfd):
    writers = set()

    class Failing(FileIO):
        def write(self, line):
            writers.add(threading.current_thread())
            if b"lost" in line:
                raise OSError(28, "No space left on device")
            return super().write(line)

    monkeypatch.setattr(log_file, "FileIO", Failing)
    with diagnostic_log():
        log.info("lost")
        log.info("kept \udcff")
    assert "kept" in text_in(folder) and "lost" not in text_in(folder)
    assert threading.current_thread() not in writers
    assert capfd.readouterr() == ("", "")


def test_a_full_log_still_takes_an_error_and_stays_about_a_megabyte(folder):
    with diagnostic_log():
        for _ in range(500):
            log.warning("x" * 50_000)
        log.error("the cause")
        for _ in range(500):
            log.error("x" * 50_000)
    assert_in_order(text_in(folder), "The log is full", "the cause")
    assert latest_log().path.stat().st_size < 1_020_000


def test_only_the_newest_hundred_logs_are_kept_and_no_other_file_is_touched(folder):
    folder.mkdir(parents=True)
    old = [folder / f"sitting-2001{n:04}-000000-1.log" for n in range(120)]
    for path in (*old, other := folder / "mine.log"):
        path.touch()
    with diagnostic_log():
        pass
    assert set(folder.iterdir()) == {*old[21:], other, latest_log().path}


@pytest.mark.parametrize("fail", [lambda name: int(name), lambda name: {}[name]])
def test_a_traceback_leaves_out_a_value_that_its_cause_quotes(folder, fail):
    name = "annA"[::-1]
    with diagnostic_log():
        try:
            try:
                fail(name)
            except Exception as error:
                raise RuntimeError("it broke") from error
        except RuntimeError:
            log.exception("Fault.")
    assert_in_order(text_in(folder), "fail(name)", "Error: ", "RuntimeError: it broke")
    assert name not in text_in(folder)


def test_a_subject_label_is_hidden_in_names_and_in_advice(folder):
    with diagnostic_log():
        log.info("sub-anna+b_task-rest is there. Use --subject anna2 for a new participant.")
    assert "sub-*_task-rest is there. Use --subject * for a new" in text_in(folder)


def test_the_warnings_of_libraries_are_logged_and_printed_as_they_are_without_a_log(folder):
    code = (
        "import contextlib, logging, sys, warnings\n"
        "from paradigm.session.live.diagnostics.log_file import diagnostic_log\n"
        "with diagnostic_log() if sys.argv[1] else contextlib.nullcontext():\n"
        "    warnings.warn('old driver')\n"
        "    logging.getLogger('library').warning('slow %s', 'bus')\n"
        "    logging.getLogger('paradigm.session.live.runs').warning('ours')\n"
    )
    without, beside = (
        subprocess.run([sys.executable, "-c", code, on], capture_output=True, text=True).stderr
        for on in ("", "yes")
    )
    assert beside == without == "<string>:4: UserWarning: old driver\nslow bus\n"
    assert_in_order(text_in(folder), "old driver", "library: slow bus", "ours")
