"""Whether LabRecorder has subscribed to its streams, so that a marker sent now would be stored.

It waits 5 s for each stream, and then prints either that it has opened it or that this takes long.
After the second it goes on trying, writes the stream's header all the same, and never says when it
has succeeded. Samples in the file prove that, but a marker stream has none before the run.
"""

import re
import time
from collections import Counter
from collections.abc import Sequence

import psutil

from paradigm.devices.background.child_process import ChildProcess
from paradigm.devices.lsl.streams import LslStream
from paradigm.devices.recorders.interface import DRAIN

# Its threads mix their lines but not their phrases, so we count phrases.
_OPENED, _SLOW = "Opened the stream ", " is taking relatively long"


class SubscriptionCheck:
    """Judges by LabRecorder's output and connections which streams it has subscribed to."""

    def __init__(self, recorder: ChildProcess, streams: Sequence[LslStream]) -> None:
        self._recorder, self._streams = recorder, streams
        self._connected_since: float | None = None

    def is_slow(self) -> bool:
        return _SLOW in self._recorder.output()

    def unproven(self) -> list[LslStream]:
        """The streams with no fixed rate that it may not have subscribed to yet.

        Ask only once the file has the header of each.
        """
        irregular = [stream for stream in self._streams if not stream.rate]
        said = self._recorder.output()
        if said.count(_OPENED) >= len(self._streams):
            return []
        if said.count(_OPENED) + said.count(_SLOW) < len(self._streams):
            return irregular
        # An outlet of ours knows that it has a listener, and the connections show who that is.
        if waiting := self._unconnected(irregular) or [s for s in irregular if s.is_unheard()]:
            self._connected_since = None
            return waiting
        self._connected_since = self._connected_since or time.monotonic()
        # A connection is made a moment before the stream is asked for over it.
        return [] if time.monotonic() - self._connected_since > DRAIN else irregular

    def _unconnected(self, streams: Sequence[LslStream]) -> list[LslStream]:
        try:
            ports = Counter(
                link.raddr.port
                for process in psutil.Process().children(recursive=True)
                if process.name().startswith("LabRecorder")
                for link in process.net_connections("tcp")
                if link.raddr and link.status == psutil.CONN_ESTABLISHED
            )
        except psutil.Error:
            return list(streams)
        # Streams on different machines can have the same port.
        return [
            stream
            for stream in streams
            if sum(ports[port] for port in _ports(stream))
            < sum(_ports(other) == _ports(stream) for other in self._streams)
        ]


def _ports(stream: LslStream) -> set[int]:
    return set(map(int, re.findall(r"<v[46]data_port>([1-9][0-9]*)<", stream.info.as_xml())))
