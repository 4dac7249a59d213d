"""A stream for testing the way to the recorder, so that marker streams hold only events."""

import secrets

import numpy as np
import pylsl

from paradigm.devices.lsl.markers import open_outlet
from paradigm.devices.lsl.streams import LslStream


class Heartbeat:
    """Sends the stream `paradigm-heartbeat`, in which each sample is the number of its beat."""

    def __init__(self) -> None:
        # A new source id each time, or a recorder left over from a crash would reconnect to it.
        name = "paradigm-heartbeat"
        source = f"{name}-{secrets.token_hex(6)}"
        info = pylsl.StreamInfo(name, "Heartbeat", 1, pylsl.IRREGULAR_RATE, "int32", source)
        info.set_channel_labels(["beat"])
        info.desc().append_child_value("about", "Tests the way to the recorder. Holds no data.")
        self._outlet = open_outlet(info)
        self.stream = LslStream.of(self._outlet.get_info())
        self.count = 0

    def beat(self, samples: int = 1) -> None:
        self.count += 1
        self._outlet.push_chunk(np.full(samples, self.count, np.int32))

    def heard(self) -> bool:
        """Whether anything listens. A listener that has left is noticed after a beat or two."""
        return bool(self._outlet.have_consumers())

    def close(self) -> None:
        self._outlet = None
