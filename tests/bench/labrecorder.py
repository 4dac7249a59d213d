"""LabRecorder's control socket, with its habits, recording into memory or with its real code.

It says OK to anything, lower-cases templates, records only the streams that it had listed before
`start`, ignores `start` while recording, pulls twice a second and does not drain on `stop`.
"""

import re
import socketserver
import subprocess
import threading
from dataclasses import dataclass, field

import pylsl

from paradigm.devices.recorders.labrecorder_process import find_labrecorder

_PLACEHOLDERS = {"participant": "%p", "session": "%s", "task": "%b", "acquisition": "%a"}


@dataclass
class Recording:
    path: str
    samples: dict = field(default_factory=dict)
    stopping: threading.Event = field(default_factory=threading.Event)


class LabRecorderEmulator:
    """`blind_to` names streams that it cannot see. `reply` is its answer to each line."""

    LOOKS_FOR = 0.6

    def __init__(self, blind_to=(), reply=b"OK", address=("127.0.0.1", 0)):
        self.awake = threading.Event()
        """While this is clear it hangs, and afterwards it has lost the lines that came."""
        self.awake.set()
        self._one_at_a_time = threading.Lock()
        self.recordings = []
        self.commands = []
        self._blind_to = blind_to
        self._fields = {"root": "CurrentStudy", "template": "untitled.xdf"}
        self._listed = []
        self._thread = None
        emulator = self

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                for line in self.rfile:
                    if emulator.awake.is_set():
                        with emulator._one_at_a_time:
                            emulator.obey(line.decode().strip())
                        self.wfile.write(reply)

        self._server = socketserver.ThreadingTCPServer(address, Handler)
        self._server.daemon_threads = True
        self.port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def recording(self):
        return self._thread is not None

    def obey(self, command):
        """Also stands for a click in its window."""
        self.commands.append(command)
        if command == "update":
            infos = pylsl.resolve_streams(self.LOOKS_FOR)
            self._listed = [info for info in infos if info.name() not in self._blind_to]
        elif command.startswith("filename"):
            for key, value in re.findall(r"\{(\w+):([^}]*)\}", command):
                self._fields[key] = value.lower() if key in ("template", "modality") else value
        elif command == "start" and not self.recording:
            self.recordings.append(Recording(self._path()))
            self._thread = threading.Thread(target=self._record, args=(self.recordings[-1],))
            self._thread.start()
        elif command == "stop" and self.recording:
            self.recordings[-1].stopping.set()
            self._thread.join()
            self._thread = None

    def close(self):
        self._server.shutdown()
        self._server.server_close()
        self.obey("stop")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _path(self):
        name = self._fields["template"]
        for key, placeholder in _PLACEHOLDERS.items():
            name = name.replace(placeholder, self._fields.get(key, ""))
        return f"{self._fields['root']}/{name}"

    def _record(self, recording):
        # The reply to `start` comes before the inlets connect.
        recording.stopping.wait(0.2)
        inlets = {info.name(): pylsl.StreamInlet(info) for info in self._listed}
        while not recording.stopping.is_set():
            for name, inlet in inlets.items():
                samples, _ = inlet.pull_chunk(0.0)
                recording.samples.setdefault(name, []).extend(sample[0] for sample in samples)
            recording.stopping.wait(0.5)


class RealFileRecorder(LabRecorderEmulator):
    """The same socket in front of LabRecorder's command-line program, which writes a real file."""

    LOOKS_FOR = 1.0

    def _record(self, recording):
        queries = [f"uid='{info.uid()}'" for info in self._listed]
        command = [find_labrecorder(), recording.path, *queries]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL):
            recording.stopping.wait()
