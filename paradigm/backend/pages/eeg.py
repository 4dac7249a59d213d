"""What the view of the EEG asks for, in a process that neither it nor the engine waits for.

The view asks for each update once it has drawn the last, so none pile up behind a busy window.
"""

from functools import cache
from typing import TYPE_CHECKING

from paradigm.backend.eeg.updates import EegSource, EegUpdate, Filters
from paradigm.devices.background.priority import lower_priority

if TYPE_CHECKING:
    from paradigm.backend.eeg.watching import EegWatcher

_watcher: "EegWatcher | None" = None


@cache
def _set_up() -> None:
    lower_priority()
    from paradigm.devices.lsl.loopback import quiet_lsl

    quiet_lsl()


def read_eeg(source: EegSource, filters: Filters) -> EegUpdate:
    """What has come since the last call. The stream is read from now until `stop_reading`."""
    global _watcher
    _set_up()
    from paradigm.backend.eeg.watching import EegWatcher

    if _watcher is None or _watcher.source != source:
        stop_reading()
        _watcher = EegWatcher(source)
    return _watcher.update(filters)


def stop_reading() -> None:
    global _watcher
    if _watcher is not None:
        _watcher.close()
    _watcher = None
