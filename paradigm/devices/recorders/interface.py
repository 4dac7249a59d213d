"""What a sitting needs of a recorder, wherever it runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from paradigm.engine.flags import Flag
from paradigm.engine.ports import Fault, FaultSource

if TYPE_CHECKING:
    from paradigm.devices.lsl.streams import LslStream

PULL_INTERVAL = 0.5
"""LabRecorder takes each stream's samples at this interval in seconds, but not as it stops."""
DRAIN = 2 * PULL_INTERVAL + 0.1
START_ANEW = "Repeat the run (F8), or stop and resume to keep the trials so far."


class Recorder(Protocol):
    """Makes one recording for each run. `Runs` starts and stops it."""

    def start(self, path: Path) -> "tuple[LslStream, ...]":
        """Return once an event sent now would be recorded, or raise `DeviceError`.

        Gives the streams as they are now: one whose program has restarted has a new `uid`.
        """

    def stop(self) -> bool:
        """Return once all that was sent is stored. If it may not be, report why and give False."""

    def close(self) -> None:
        """Stop, and let go of everything."""


def recorder_fault(message: str) -> Fault:
    return Fault(FaultSource.RECORDER, message, flag=Flag.RECORDER_LOST, pause=True)
