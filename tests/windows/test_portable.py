"""The tests that need no device, and those in `native`, as Windows' own pytest runs them."""

import re

import pytest

from tests.bench.display import xvfb
from tests.windows.bench.wine import PYTHON, ROOT, wine

# Each of two workers takes two neighbours, and in this order they finish together.
GROUPS = {
    "export": ("export", "released", "recordings/test_xdf.py"),
    "store": ("store", "authoring/test_new.py", "recordings/outside/test_formats.py"),
    "system, drawing and sound": (
        "windows/native",
        "authoring/test_preview.py",
        "devices/drawing/test_fonts.py",
        "devices/sound/test_drivers.py",
    ),
    "language and engine": ("expressions", "protocol", "plan", "engine"),
}
LEFT_OUT = {
    "It plays thousands of virtual sessions, in which no call reaches the system": (
        "engine/test_truth.py",
        "engine/test_queueing_drivers.py",
    ),
    "It starts Linux's Xvfb. The live tests beside this file do as much on Windows": (
        "export/test_live.py",
        "released/test_released.py::test_the_killed_session_resumes_on_its_rig",
        "store/test_stimuli.py::test_a_file_on_a_rare_path_is_copied_though_the_program_is_killed",
    ),
    "It mounts a drive. `test_drives.py` takes a drive letter away instead": (
        "store/test_recovery.py",
        "store/test_stimuli.py::test_files_presented_while_the_drive_is_away",
    ),
    "It needs a symbolic link, which Wine 8 cannot make": (
        "store/test_journal.py::test_a_full_disk_pauses",
        "store/test_journal.py::test_with_every_disk_full",
        "store/test_stimuli.py::test_a_simulation_copies_only_what_it_presented",
    ),
    "It needs POSIX's permissions, or a pipe among the files": (
        "export/tables/test_reading.py::test_a_read_only_dataset",
        "protocol/test_encodings.py::test_a_pipe_is_refused",
    ),
}
_LEFT_OUT = [name for names in LEFT_OUT.values() for name in names]


@pytest.mark.parametrize("group", GROUPS)
def test_windows_pytest_passes(group):
    arguments = [f"tests/{path}" for path in GROUPS[group]]
    arguments += [f"--{'deselect' if '::' in n else 'ignore'}=tests/{n}" for n in _LEFT_OUT]
    options = ("-q", "--tb=short", "-p", "no:cacheprovider")
    with xvfb() as screen, wine(screen.env) as machine:
        done = machine.run(PYTHON, "-m", "pytest", *options, *arguments, cwd=ROOT, timeout=1500)
    if done.returncode:
        pytest.fail(done.stdout, pytrace=False)
    summary = done.stdout.splitlines()[-1]
    assert re.match(r"\d+ passed", summary) and "skipped" not in summary, done.stdout
    print(summary)


def test_each_test_that_is_left_out_exists_and_is_only_one():
    for name in _LEFT_OUT:
        file, _, test = name.partition("::")
        text = (ROOT / "tests" / file).read_text("utf-8")
        assert not test or text.count(f"def {test}") == 1, name
