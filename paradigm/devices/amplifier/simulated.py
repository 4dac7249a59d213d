"""A simulated EEG amplifier for demos and rehearsals, in a process of its own like a real one."""

import json
import logging
import secrets
import time
from collections.abc import Mapping, Sequence

import pylsl

from paradigm.devices.amplifier.simulated_eeg import CHANNELS
from paradigm.devices.background.child_process import ChildProcess
from paradigm.devices.lsl.streams import QUERY_WAIT, LslStream, StreamQuery
from paradigm.engine.ports import DeviceError
from paradigm.problems.errors import suggest

_log = logging.getLogger(__name__)

_START_TIMEOUT = 30.0


class SimulatedAmplifier:
    """Starts the amplifier's process and finds its stream, for rehearsals and the demo.

    `suppress` gives, for an event's name, the channels whose mu rhythm fades while it lasts.
    """

    def __init__(self, suppress: Mapping[str, Sequence[str]]) -> None:
        for event, labels in suppress.items():
            for label in labels:
                if label not in CHANNELS:
                    raise DeviceError(
                        f"The simulated amplifier has no channel {label!r} for the event "
                        f"{event!r}. {suggest(label, CHANNELS)}"
                    )
        source = f"paradigm-simulated-{secrets.token_hex(6)}"
        self.query = StreamQuery(source_id=source)
        table = json.dumps({event: list(labels) for event, labels in suppress.items()})
        # -P keeps a folder named `paradigm` in the working directory from being imported.
        module = "paradigm.devices.amplifier.process"
        self._child = ChildProcess(["-P", "-m", module, source, table])
        try:
            self.stream = self._find(source)
        except BaseException:
            self._log_output()
            self._child.close()
            raise

    def close(self) -> None:
        if self._child.status is not None:
            self._log_output()
        self._child.finish(5.0)
        self._child.close()

    def _log_output(self) -> None:
        child = self._child
        _log.warning("The amplifier (status %s) printed:\n%s", child.status, child.output())

    def _find(self, source: str) -> LslStream:
        deadline = time.monotonic() + _START_TIMEOUT
        while self._child.status is None and time.monotonic() < deadline:
            if found := pylsl.resolve_byprop("source_id", source, 1, QUERY_WAIT):
                return LslStream.of(found[0])
        raise DeviceError(
            f"The simulated amplifier's stream did not appear. It said: {self._child.last_words()}"
            ". Check that the firewall lets programs on this machine reach each other."
        )
