"""What the test hosts run. Their signals tell the true time, which is this machine's own clock.

A host takes the true time from the kernel's real-time clock, which all namespaces share. So it
owes nothing to LSL's measurement of clocks.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pylsl

from paradigm.devices.lsl.inputs import InputSource, LslInputs
from paradigm.devices.lsl.live_signal import LiveSignal
from paradigm.devices.lsl.stream_watch import StreamWatch
from paradigm.devices.lsl.streams import StreamQuery, as_they_are_now, check_streams, find_streams
from tests.bench.labrecorder import RealFileRecorder
from tests.bench.streams import decode_time, encode_time


def say(value):
    """Tell the test something."""
    print(json.dumps(value), flush=True)


def to_real_time():
    """What to add to this process's LSL clock to give the real-time clock."""
    readings = [(pylsl.local_clock(), time.time(), pylsl.local_clock()) for _ in range(50)]
    before, real, after = min(readings, key=lambda reading: reading[2] - reading[0])
    return real - (before + after) / 2


def amplifier(to_true, rate=250, source_id="amp", name="TimeAmp"):
    """`to_true` is the test's own `to_real_time()`. The amplifier's crystal is 200 ppm fast."""
    info = pylsl.StreamInfo(name, "EEG", 2, rate, "float32", source_id)
    info.set_channel_labels(["seconds", "millis"])
    info.set_channel_types("EEG")
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)
    shift, start, sent, real_rate = to_real_time() - to_true, pylsl.local_clock(), 0, rate * 1.0002
    say("sending")
    while True:
        time.sleep(0.02)
        due = int((pylsl.local_clock() - start) * real_rate)
        if due > sent:
            stamps = start + np.arange(sent, due) / real_rate
            outlet.push_chunk(encode_time(stamps + shift).T, stamps.tolist())
        sent = due


def classifier(to_true):
    """Sends the true time ten times a second, as a stream with no fixed rate."""
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Classifier", "Control", 1, 0, "double64", "c"))
    say("sending")
    while True:
        outlet.push_sample([time.time() - to_true])
        time.sleep(0.1)


def doctor():
    """Examines the default rig's streams for each line of input."""
    from paradigm.devices.rig_file import read_rig
    from paradigm.session.doctor.examining import examine

    rig = read_rig(None, "format: 1\nrecording: {}").rig
    # A firewall never answers, and the test need not wait as long for that as a lab does.
    sys.modules[StreamQuery.__module__].CONNECT_TIMEOUT = 2.5
    say("ready")
    for _ in sys.stdin:
        say(examine("streams", rig, Path())[1:])


def recorder(address):
    with RealFileRecorder(address=(address, 22345)):
        say("listening")
        sys.stdin.read()


def listener(to_true):
    """Follows the amplifiers and the classifier as a session and its launcher do.

    For each line of input it says what it has heard. The line `run` is the start of a run.
    """
    faults, shift = [], to_real_time() - to_true
    streams = check_streams(find_streams([StreamQuery(name=n) for n in ("TimeAmp", "NoId")]))
    StreamWatch(streams, faults.append)
    inputs = LslInputs({"time": InputSource(StreamQuery(name="Classifier"))}, faults.append)
    signal = LiveSignal(StreamQuery(name="TimeAmp"))
    say("listening")
    for line in sys.stdin:
        if line == "run\n":
            streams = as_they_are_now(streams)
        plot_error = None
        if chunk := signal.read():
            shown = chunk.times[-1] + shift
            plot_error = float(decode_time(chunk.samples[-1], shown) - shown)
        value = inputs.values()["time"]
        say(
            {
                "faults": [(fault.name, fault.message) for fault in faults],
                "plot_error": plot_error,
                "input_age": time.time() - to_true - value if value else None,
                "facts": streams[0].facts(),
            }
        )
