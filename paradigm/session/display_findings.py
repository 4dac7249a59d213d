"""What a measured display means for a rig, in the words of `doctor` and a sitting."""

from paradigm.devices.rig import Screen
from paradigm.engine.ports import DeviceError, Display
from paradigm.problems.prose import counted

NO_SYNC_FIX = (
    "Turn sync on in the graphics driver, and do not use a remote desktop or a virtual machine."
)
_MEASURE = "`paradigm calibrate latency screen`"


def driver_in_words(display: Display) -> str:
    """A sentence on how a synced display takes frames."""
    if display.variable:
        return "Its refresh rate is variable."
    if not display.queue:
        return "Its driver queues no frames."
    return (
        f"Its driver queues {counted(display.queue, 'frame')}, so light follows each flip by "
        f"{_queue_seconds(display) * 1000:.1f} ms or more."
    )


def screen_latency(screen: Screen, display: Display) -> float:
    """The seconds from a flip to its light. Until that is measured, the queue's length is taken."""
    return screen.latency or _queue_seconds(display)


def check_display(screen: Screen, display: Display) -> list[str]:
    """Return the warnings, or raise DeviceError if the rig rules this display out."""
    if not display.synced:
        if screen.without_sync == "refuse":
            raise DeviceError(
                f"the screen has no vertical sync, and the rig has 'without_sync: refuse'. "
                f"{NO_SYNC_FIX}"
            )
        return []
    if screen.queue not in (None, display.queue):
        raise DeviceError(
            f"the graphics driver queues {counted(display.queue, 'frame')}, but the rig file says "
            f"{screen.queue}, so its latency no longer holds. Set the driver as it was, or measure "
            f"again with {_MEASURE}."
        )
    if display.variable:
        return [
            "A screen with a variable rate does not come back to its beat after a stall. Turn off "
            "G-Sync, FreeSync or ProMotion, and any limit on the frame rate."
        ]
    if screen.queue is None and screen_latency(screen, display) < _queue_seconds(display):
        return [f"The rig's latency is shorter than the driver's queue. Measure it: {_MEASURE}."]
    return []


def _queue_seconds(display: Display) -> float:
    return display.queue / display.refresh
