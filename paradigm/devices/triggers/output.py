"""Events to the amplifier's trigger input."""

import atexit
import logging
import math
import threading
from functools import partial

from paradigm.devices.background.precise_wait import PreciseWait
from paradigm.devices.triggers.lines import open_line
from paradigm.devices.triggers.presets import PRESETS, baud_rate, timing
from paradigm.devices.triggers.pulse_queue import PulseQueue
from paradigm.engine.flags import Flag
from paradigm.engine.ports import Clock, DeviceError, Fault, FaultSource, Report
from paradigm.engine.records import Event, Record

_log = logging.getLogger(__name__)

_CHECK = 0.25
"""The seconds between looks at an idle device, and between searches for a lost one."""
_DRAIN = 2.0
"""At closing, codes that fall due within this many seconds are still sent."""


class TriggerOutput:
    """The `Output` that puts each event's trigger byte on the line, at the event's time.

    A code that can go at once is written by the caller, and the others by a thread.
    """

    def __init__(
        self,
        device: str,
        port: str | int,
        clock: Clock,
        report: Report,
        pulse: float | None = None,
        baud: int | None = None,
    ) -> None:
        self._timing = timing(device, pulse)
        self._open = partial(open_line, device, port, baud_rate(device, baud), self._timing.pulse)
        self._clears_itself = PRESETS[device].clears_itself
        self._clock = clock
        self._report = report
        self._lock = threading.Lock()
        self._wait = PreciseWait()
        self._closing = threading.Event()
        self._connect()
        self._thread = threading.Thread(target=self._run, name="triggers", daemon=True)
        self._thread.start()
        atexit.register(self.close)

    def send(self, record: Record) -> None:
        if not isinstance(record, Event) or not record.trigger:
            return
        with self._lock:
            if self._lost:
                faults = [_not_sent(record)]
            else:
                self._pulses.add(record, self._clock.now())
                faults = self._write_due()
        self._wait.interrupt()
        self._tell(faults)

    def close(self) -> None:
        """Send what is still due, leave the line at rest, and release the port."""
        self._closing.set()
        self._wait.interrupt()
        self._thread.join()
        atexit.unregister(self.close)

    def _connect(self) -> None:
        line = self._open()
        # Opening has just cleared the wires, and the amplifier must see that before a code.
        self._clock.wait_until(self._clock.now() + self._timing.pulse)
        with self._lock:
            self._line = line
            self._pulses = PulseQueue(self._timing, self._clears_itself, self._clock.now())
            self._lost = False

    def _write_due(self) -> list[Fault]:
        """Write what is due. The caller holds the lock, and reports the faults after that."""
        if self._pulses.next_time() > self._clock.now():
            return []
        try:
            self._line.set(self._pulses.next_code())
        except DeviceError as error:
            return self._lose(error)
        fault = self._pulses.written(self._clock.now())
        return [fault] if fault else []

    def _lose(self, error: DeviceError) -> list[Fault]:
        if self._lost:
            return []
        self._lost = True
        message = f"The trigger device is disconnected: {error}"
        lost = Fault(FaultSource.TRIGGERS, message, pause=True)
        return [lost, *map(_not_sent, self._pulses.abandon())]

    def _tell(self, faults: list[Fault]) -> None:
        for fault in faults:
            self._report(fault)

    def _run(self) -> None:
        try:
            self._serve_until_closed()
        except Exception as error:
            _log.exception("The triggers' thread has failed.")
            # Without this thread no code would be cleared, so none may be sent.
            with self._lock:
                faults = self._lose(DeviceError(f"{error!r}. Restart Paradigm."))
            self._tell(faults)
        self._drain()

    def _serve_until_closed(self) -> None:
        next_check = -math.inf
        while not self._closing.is_set():
            if self._lost:
                self._reconnect()
                continue
            due = self._serve()
            if self._clock.now() >= next_check and due - self._clock.now() > self._timing.pulse:
                self._check()
                next_check = self._clock.now() + _CHECK
            self._wait.at_most(min(due - self._clock.now(), _CHECK))

    def _serve(self) -> float:
        """Write what is due, and say when the next thing is."""
        with self._lock:
            faults = self._write_due()
            due = self._pulses.next_time()
        self._tell(faults)
        return due

    def _check(self) -> None:
        try:
            self._line.check()
        except DeviceError as error:
            with self._lock:
                faults = self._lose(error)
            self._tell(faults)

    def _reconnect(self) -> None:
        # While we hold the old port, Linux gives the device another name when it comes back.
        self._line.close()
        while not self._closing.wait(_CHECK):
            try:
                self._connect()
            except DeviceError:
                continue
            self._report(
                Fault(FaultSource.TRIGGERS, "The trigger device is connected again.", over=True)
            )
            return

    def _drain(self) -> None:
        deadline = self._clock.now() + _DRAIN
        while (due := self._serve()) < math.inf:
            with self._lock:
                if due > deadline and self._pulses.next_code():
                    break
            self._wait.at_most(due - self._clock.now())
        with self._lock:
            self._lost = True
            unsent = self._pulses.abandon()
        self._tell([_not_sent(event) for event in unsent])
        self._clock.wait_until(self._pulses.free_at)
        self._line.close()


def _not_sent(event: Event) -> Fault:
    message = f"The trigger for '{event.name}' was not sent, because the device is not connected."
    return Fault(FaultSource.TRIGGERS, message, flag=Flag.TRIGGER_LOST, event=event.id)
