"""A private PulseAudio server with a sink that goes nowhere, and an ear on that sink."""

import os
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy.stats import theilslopes

RATE = 48000
_SPEAKERS = ("front-left", "front-right", "rear-left", "rear-right")
_UNTIL_INPUT_CLOSES = '"$@" & read -r _; kill -9 $!; wait'


class Listener:
    """What the sink played. Times are on the monotonic clock, and late by a constant."""

    rate = RATE

    def __init__(self, channels):
        self._channels = channels
        self._chunks = []
        self._arrivals = []
        self.hearing = threading.Event()

    def read(self, pipe):
        size = 0
        while chunk := os.read(pipe.fileno(), 1 << 20):
            size += len(chunk)
            self._arrivals.append((size / (4 * self._channels * RATE), time.monotonic()))
            self._chunks.append(chunk)
            self.hearing.set()

    @property
    def samples(self):
        data = b"".join(self._chunks)
        whole = len(data) // (4 * self._channels) * self._channels
        return np.frombuffer(data, "<f4", whole).reshape(-1, self._channels)

    def time_of(self, sample):
        """By a line through each second's promptest arrival: the sink drifts by some 25 ppm."""
        played, arrived = np.array(self._arrivals).T
        seconds = np.array_split(np.arange(len(played)), int(played[-1]) + 1)
        promptest = [part[(arrived - played)[part].argmin()] for part in seconds]
        x, y = played[promptest], (arrived - played)[promptest]
        drift = theilslopes(y, x).slope if len(x) >= 8 else 0.0
        return np.median(y - drift * x) + (1 + drift) * np.asarray(sample) / RATE

    def bursts(self, channel=0, threshold=0.005, gap=0.02):
        """The first and last sample of each sound that has `gap` seconds of quiet around it."""
        loud = np.flatnonzero(np.abs(self.samples[:, channel]) > threshold)
        parts = np.split(loud, np.flatnonzero(np.diff(loud) > gap * RATE) + 1)
        return [(int(part[0]), int(part[-1])) for part in parts if len(part)]

    def onsets(self, channel=0, threshold=0.005, gap=0.02):
        return self.time_of([first for first, _ in self.bursts(channel, threshold, gap)]).tolist()


class SoundServer:
    """Its sink is the default device of every program that has `env`."""

    def __init__(self, folder, channels):
        self._folder = folder
        self._channels = channels
        # In ALSA's order. With any other, PulseAudio would mix the channels into each other.
        self._map = ",".join(_SPEAKERS[:channels])
        (folder / "client.conf").write_text("autospawn = no\n")
        # Psychtoolbox brings an ALSA of its own, which looks for plug-ins in the wrong place.
        plugin = next(Path("/usr").glob("lib*/*/alsa-lib/libasound_module_pcm_pulse.so"))
        (folder / "asound.conf").write_text(
            f'pcm_type.pulse {{ lib "{plugin}" }}\n'
            "pcm.!default { type pulse }\nctl.!default { type pulse }\n"
        )
        self.env = {
            "PULSE_SERVER": f"unix:{folder}/socket",
            "PULSE_CLIENTCONFIG": str(folder / "client.conf"),
            "PULSE_COOKIE": str(folder / "cookie"),
            "ALSA_CONFIG_PATH": str(folder / "asound.conf"),
        }

    def start(self):
        folder = str(self._folder)
        sink = f"sink_name=bench rate={RATE} channel_map={self._map} format=float32le"
        command = [
            *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"),
            *("--disable-shm", "--realtime=no", "--high-priority=no"),
            # Without `norewinds` an idle null sink works two seconds ahead.
            *("-L", f"module-null-sink {sink} norewinds=1"),
            *("-L", f"module-native-protocol-unix socket={folder}/socket auth-anonymous=1"),
        ]
        private = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), folder)
        self._shell = subprocess.Popen(
            ["sh", "-c", _UNTIL_INPUT_CLOSES, "sh", *command],
            env={"PATH": os.environ["PATH"], **private},
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        deadline = time.monotonic() + 30
        while not (self._folder / "socket").exists():
            assert time.monotonic() < deadline, "PulseAudio did not start"
            time.sleep(0.01)

    def kill(self):
        """Pull the plug. `start` puts it back."""
        self._shell.stdin.close()
        self._shell.wait()
        (self._folder / "socket").unlink(missing_ok=True)

    @contextmanager
    def listen(self):
        command = [
            *("parec", "--device=bench.monitor", "--raw", "--format=float32le", "--no-remix"),
            *(f"--rate={RATE}", f"--channels={self._channels}", "--latency-msec=10"),
            f"--channel-map={self._map}",
        ]
        listener = Listener(self._channels)
        with subprocess.Popen(command, env=os.environ | self.env, stdout=subprocess.PIPE) as parec:
            reader = threading.Thread(target=listener.read, args=[parec.stdout])
            reader.start()
            try:
                assert listener.hearing.wait(30), "the sink's monitor is silent"
                yield listener
                time.sleep(0.15)
            finally:
                parec.terminate()
                reader.join()


@contextmanager
def sound_server(channels=2):
    with tempfile.TemporaryDirectory() as folder:
        server = SoundServer(Path(folder), channels)
        try:
            server.start()
            yield server
        finally:
            server.kill()
