"""An amplifier whose signal tells its own time, and a listener for markers."""

import json
import os
import secrets
import subprocess
import sys
import threading
import time
from contextlib import suppress

import numpy as np
import psutil
import pylsl
from pylsl.util import LostError

from paradigm.devices.lsl.streams import LslStream, StreamQuery
from paradigm.engine.records import Event

WRAP = 1000
"""Seconds after which the first channel starts again."""


def wait_until(condition, timeout=20):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not so after {timeout} s"
        time.sleep(0.01)
    return result


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def event(name, stamp, code=1, id=1, planned_duration=None, **columns):
    return Event(
        id, name, code, None, stamp, stamp, planned_duration, 1, 1, "cue", (), None, columns
    )


def encode_time(stamps, channels=2):
    """Whole seconds in the first channel and milliseconds in the second, read as microvolts.

    Both stay below 1000, so float32 and any scaling keep the time to well under a microsecond.
    The other channels have an alpha rhythm, so that they pass for EEG.
    """
    values = np.tile(10 * np.sin(2 * np.pi * 10.3 * np.asarray(stamps)), (channels, 1))
    values[0] = np.floor(stamps) % WRAP
    values[1] = stamps % 1 * 1000
    return values


def decode_time(microvolts, near):
    """The stamps of samples given by channel and sample. `near` is any time within 8 minutes."""
    stamps = np.round(np.asarray(microvolts[0], float)) + np.asarray(microvolts[1], float) / 1000
    return stamps + WRAP * np.round((near - stamps) / WRAP)


def found(selector):
    """The stream with this selector's source id, without the second that a full listing takes."""
    (info,) = pylsl.resolve_byprop("source_id", selector.source_id, 1, 20)
    return LslStream.of(info)


class TimeStream:
    """A stream in a child process. `ppm` is its rate's error; `clock_error` shifts its stamps."""

    def __init__(
        self, name="TimeAmp", type="EEG", rate=250, channels=4, ppm=0, source_id=None,
        clock_error=0, format="float32",
    ):  # fmt: skip
        source_id = f"time-{secrets.token_hex(4)}" if source_id is None else source_id
        self._settings = {
            "name": name, "type": type, "rate": rate, "channels": channels, "ppm": ppm,
            "source_id": source_id, "clock_error": clock_error, "format": format,
        }  # fmt: skip
        self._start()

    @property
    def selector(self):
        return StreamQuery(name=self._settings["name"], source_id=self._settings["source_id"])

    def stall(self):
        """Stay connected, and lose every sample until `resume`."""
        self._tell("stall")

    def resume(self):
        self._tell("resume")

    def restart(self, source_id=None):
        """Crash, if it has not been closed, and start again."""
        self.close()
        if source_id is not None:
            self._settings["source_id"] = source_id
        self._start()

    def close(self):
        self._process.kill()
        self._process.wait()
        self._process.stdin.close()
        self._process.stdout.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _start(self):
        command = [sys.executable, "-P", __file__, json.dumps(self._settings)]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self._tell("resume")

    def _tell(self, command):
        print(command, file=self._process.stdin, flush=True)
        assert self._process.stdout.readline() == "done\n"


class MarkerListener:
    """Collects (value, stamp) from the first stream of that name, which may not exist yet."""

    def __init__(self, name="paradigm"):
        self.received = []
        self.info = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, args=(name,), daemon=True)
        self._thread.start()

    def wait_until_connected(self):
        wait_until(lambda: self.info)

    def wait_for(self, count):
        wait_until(lambda: len(self.received) >= count)
        return self.received

    def close(self):
        self._closing.set()
        self._thread.join()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _listen(self, name):
        while not (infos := pylsl.resolve_byprop("name", name, 1, 0.6)):
            if self._closing.is_set():
                return
        inlet = pylsl.StreamInlet(infos[0])
        inlet.open_stream(20)
        self.info = inlet.info(20)
        while True:
            try:
                sample, stamp = inlet.pull_sample(0.05)
            except LostError:
                return
            if sample is not None:
                self.received.append((sample[0] if len(sample) == 1 else sample, stamp))
            elif self._closing.is_set():
                return


def _serve(name, type, rate, channels, ppm, source_id, clock_error, format):
    info = pylsl.StreamInfo(name, type, channels, rate, format, source_id)
    info.set_channel_labels(["seconds", "millis", *(f"E{n}" for n in range(3, channels + 1))])
    info.set_channel_types(["MISC", "MISC", *[type] * (channels - 2)])
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)
    sending = threading.Event()
    threading.Thread(target=_obey, args=(sending,), daemon=True).start()
    start, sent, real_rate = pylsl.local_clock(), 0, rate * (1 + ppm / 1e6)
    while True:
        time.sleep(0.02)
        due = int((pylsl.local_clock() - start) * real_rate)
        stamps = start + clock_error + np.arange(sent, due) / real_rate
        if sending.is_set() and due > sent:
            outlet.push_chunk(encode_time(stamps, channels).T, stamps.tolist())
        sent = due


def _obey(sending):
    for line in sys.stdin:
        (sending.set if line == "resume\n" else sending.clear)()
        print("done", flush=True)
    os._exit(0)


if __name__ == "__main__":
    _serve(**json.loads(sys.argv[1]))
