"""The `Lab` of the other live tests, with the Windows build of the command running in it."""

import os
import subprocess
import threading

import psutil

from tests.bench.lab import Lab, Live
from tests.bench.sound import sound_server
from tests.bench.streams import wait_until
from tests.windows.bench.wine import PYTHON, text_of, wine


class WindowsLive(Live):
    """A Windows program while it runs. Killing `process` also ends the interpreter behind it."""

    def __init__(self, command, folder, env):
        self._read_to = 0
        self._output = bytearray()
        # Under Wine, Python does not start with its output sent to a file.
        self.process = psutil.Popen(
            ["wine", *map(str, command)],
            cwd=folder,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with self.process.stdout as pipe:
            while chunk := os.read(pipe.fileno(), 1 << 16):
                self._output += chunk

    @property
    def output(self):
        if self.process.poll() is not None:
            # A child that lives on can hold the pipe open.
            self._reader.join(0.5)
        return text_of(self._output)

    def close(self):
        if self.process.poll() is None:
            self.process.kill()
        self.process.wait()


class WindowsLab(Lab):
    """`wine` is its machine, and `speaker` the sound server behind that machine's sound card.

    `env` is added to the environment of each program that is started.
    """

    def __init__(self, folder, size=(800, 600), channels=2):
        super().__init__(folder, size)
        self.speaker = self.enter_context(sound_server(channels))
        self.wine = self.enter_context(wine(self.screen.env | self.speaker.env))

    def start_window_manager(self):
        """Without one, keys go to the window under the pointer, and not to the one in front."""
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        env = os.environ | self.screen.env
        manager = self.enter_context(
            subprocess.Popen(["openbox", "--sm-disable"], env=env, **quiet)
        )
        self.callback(manager.kill)
        with self.desktop() as desktop:
            root, sign = desktop.screen().root, desktop.intern_atom("_NET_SUPPORTING_WM_CHECK")
            wait_until(lambda: root.get_full_property(sign, 0), 60)

    def processes(self, name):
        """The living processes of this machine that have `name` in theirs."""
        return [
            process
            for process in psutil.process_iter(["name", "environ"])
            if name in process.info["name"]
            and (process.info["environ"] or {}).get("WINEPREFIX") == str(self.wine.prefix)
        ]

    def start(self, *arguments):
        return self.start_python("-m", "paradigm", *arguments)

    def start_python(self, *arguments, python=PYTHON):
        live = WindowsLive([python, *arguments], self.folder, self.wine.env_with(self.env))
        self.callback(live.close)
        return live
