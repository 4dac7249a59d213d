"""A folder with a protocol and a rig, a screen, and the command running live in them."""

import json
import os
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from tests.bench.command import COMMAND, read_tsv
from tests.bench.display import xvfb
from tests.bench.streams import wait_until

PATIENCE = 120
SCREEN = {"fullscreen": False, "size": [400, 300], "without_sync": "allow"}
PROTOCOL = """\
format: 1
task: choice
parameters: {runs: 1, repeats: 3}
variables: {score: 0}
events: {left: 1, right: 2}
trials:
  choice:
    - {phase: cue, for: 200 ms, present: {type: arrow, direction: $side, size: 30 %},
       mark: {event: $side, log: {score_before: $score, gap: $gap}},
       response: {keys: [left, right], correct: $side, through: blank}}
    - {phase: blank, for: $gap}
    - set: {score: $score + (1 if correct else 0)}
session:
  - run:
      times: $runs
      steps:
        - trial: choice
          factors: {side: [left, right]}
          let: {gap: 350 ms to 450 ms}
          each: $repeats
          order: shuffle
"""


class Live:
    """The command while it runs."""

    def __init__(self, arguments, folder, env):
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._read_to = 0
        self.process = psutil.Popen(
            [*COMMAND, *map(str, arguments)],
            cwd=folder,
            env=os.environ | env,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
        )

    @property
    def output(self):
        return os.pread(self._log.fileno(), 1 << 24, 0).decode(errors="replace")

    def until(self, condition):
        def holds():
            has_ended = self.process.poll() is not None
            result = condition()
            assert result or not has_ended, f"the command ended first:\n{self.output}"
            return result

        try:
            return wait_until(holds, PATIENCE)
        except AssertionError as error:
            error.add_note(self.output)
            raise

    def says(self, text):
        """Waits for it, after whatever was last waited for."""
        self.until(lambda: text in self.output[self._read_to :])
        self._read_to = self.output.index(text, self._read_to) + len(text)

    def finish(self):
        """The exit status."""
        self.until(lambda: self.process.poll() is not None)
        return self.process.returncode

    def close(self):
        with suppress(psutil.NoSuchProcess):
            self.process.kill()
        self.process.wait()
        self._log.close()


class Lab(ExitStack):
    def __init__(self, folder, size=(800, 600)):
        super().__init__()
        self.folder, self.data = Path(folder), Path(folder, "data")
        self.screen = self.enter_context(xvfb(size))
        self.env = dict(self.screen.env)
        self.write("study.yaml", PROTOCOL)
        self.rig()

    def write(self, name, text):
        (self.folder / name).write_text(text, "utf-8")

    def rig(self, **parts):
        rig = {"format": 1, "screen": SCREEN, "audio": "none"} | parts
        self.write("rig.yaml", json.dumps(rig, indent=2))

    def start(self, *arguments):
        live = Live(arguments, self.folder, self.env)
        self.callback(live.close)
        return live

    def run(self, *options):
        return self.start("run", "study.yaml", "--rig", "rig.yaml", *options)

    def journal(self, run=1, subject="01"):
        """The whole lines so far, read without the product's help."""
        paths = self.data.glob(f"sourcedata/sub-{subject}/*_run-{run:02}_journal.jsonl")
        return [json.loads(line) for p in paths for line in p.read_bytes().split(b"\n")[:-1]]

    def records(self, kind, run=1, subject="01"):
        return [record for record in self.journal(run, subject) if record["type"] == kind]

    def rows(self, run=1, subject="01"):
        (path,) = self.data.glob(f"sub-{subject}/*/*_run-{run:02}_events.tsv")
        return read_tsv(path.read_text("utf-8"))

    @contextmanager
    def desktop(self):
        # Imported here, since Windows' pytest collects files that import this one.
        from Xlib.display import Display

        connection = Display(self.screen.env["DISPLAY"])
        try:
            yield connection
        finally:
            connection.close()

    @contextmanager
    def windows_shown(self):
        """Gives a list that, afterwards, holds each window that appeared meanwhile."""
        from Xlib import X

        shown = []
        with self.desktop() as desktop:
            desktop.screen().root.change_attributes(event_mask=X.SubstructureNotifyMask)
            desktop.sync()
            yield shown
            desktop.sync()
            events = [desktop.next_event() for _ in range(desktop.pending_events())]
            shown += [event.window for event in events if event.type == X.MapNotify]
