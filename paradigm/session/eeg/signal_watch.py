"""A sitting's link to the process that watches its EEG."""

import logging
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, TimeoutError
from typing import Any

from paradigm.devices.background.child_calls import ChildCaller, ChildFailed
from paradigm.devices.lsl.streams import LslStream
from paradigm.engine.ports import Fault, FaultSource, Report
from paradigm.problems.errors import BadInput
from paradigm.session.eeg.findings import SignalFinding
from paradigm.store.header import RecordingFacts

_log = logging.getLogger(__name__)

_PATIENCE = 30.0


def eeg_among(streams: Sequence[LslStream]) -> LslStream | None:
    """The stream that becomes the dataset's EEG: the first of that type, or else the first."""
    eeg = next((s for s in streams if s.type.casefold() == "eeg"), next(iter(streams), None))
    return None if eeg is None or eeg.format == "string" else eeg


def uids_of_others(streams: Sequence[LslStream]) -> dict[str, str]:
    return {stream.name: stream.uid for stream in streams if stream != eeg_among(streams)}


def _watch(*arguments: Any) -> Iterator[SignalFinding | Fault]:
    from paradigm.session.eeg.watching import watch

    return watch(*arguments)


class SignalWatch:
    """Has the EEG judged as soon as it is made, and reports from then on when the signal dies."""

    def __init__(
        self,
        eeg: LslStream,
        rig: RecordingFacts,
        others: Mapping[str, str],
        marked: Sequence[str],
        report: Report,
    ) -> None:
        self._child, self._report = ChildCaller(), report
        self._first: Future[SignalFinding] = Future()
        self._is_closing = False
        news = self._child.follow(_watch, eeg.uid, rig, others, marked)
        self._thread = threading.Thread(target=self._hear, args=(news,), name="signal", daemon=True)
        self._thread.start()

    def finding(self) -> SignalFinding:
        """Wait for what the first few seconds show."""
        try:
            return self._first.result(_PATIENCE)
        except TimeoutError:
            return SignalFinding("", warnings=("The EEG was not examined: that took too long.",))

    def close(self) -> None:
        self._is_closing = True
        self._child.close()
        self._thread.join()

    def _hear(self, news: Iterator[SignalFinding | Fault]) -> None:
        try:
            for message in news:
                if isinstance(message, Fault):
                    self._report(message)
                else:
                    self._first.set_result(message)
        except (BadInput, OSError, ChildFailed) as error:
            if self._is_closing:
                return
            _log.error("The watch on the EEG has failed.", exc_info=True)
            text = f"{error} So the EEG is not watched. The recording is not affected."
            if self._first.done():
                self._report(Fault(FaultSource.SIGNAL, text, name="watch"))
            else:
                self._first.set_result(SignalFinding("", warnings=(text,)))
