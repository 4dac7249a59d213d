"""PortAudio, through sounddevice. Whatever starts, opens or closes it runs on one thread.

PortAudio is not thread-safe, and a lost card is reopened by whichever thread looks for it. On
Windows, PortAudio also sets up COM only on the thread that starts it, and WASAPI cannot start a
stream from a thread without COM.
"""

import math
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache, wraps
from typing import Any, ClassVar, ParamSpec, TypeVar

from paradigm.devices.sound.cards import WASAPI, OutputDevice
from paradigm.devices.sound.files import Samples
from paradigm.engine.ports import DeviceError

# The callback waits its turn for Python's interpreter lock, so the buffer must outlast that wait.
# Sounds are scheduled ahead, so a long buffer does not make them late.
_BUFFER = 0.12
_BLOCK = 0.011
"""A block is the power of two in samples that is nearest to this many seconds."""

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_starting = threading.Lock()


@cache
def _jobs() -> "queue.SimpleQueue[Callable[[], None]]":
    """Start the thread. An executor would not do, since it takes no work at Python's exit."""
    jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def serve() -> None:
        while True:
            jobs.get()()

    threading.Thread(target=serve, name="portaudio", daemon=True).start()
    return jobs


def _on_its_thread(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    @wraps(function)
    def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        outcome: Future[_Result] = Future()

        def job() -> None:
            try:
                outcome.set_result(function(*arguments, **keywords))
            except BaseException as error:
                outcome.set_exception(error)

        with _starting:
            _jobs().put(job)
        return outcome.result()

    return call


def _library() -> Any:
    try:
        import sounddevice
    except Exception as error:
        fix = (
            "On Debian or Ubuntu, install libportaudio2."
            if sys.platform == "linux"
            else "Restart the computer, and if that does not help, install Paradigm again."
        )
        raise DeviceError(f"sound cannot start: {error}. {fix}") from error
    return sounddevice


def _listed() -> list[OutputDevice]:
    library = _library()
    hosts = library.query_hostapis()
    # PortAudio's own default on Windows is MME's.
    defaults = [host["default_output_device"] for host in hosts if host["name"] == WASAPI]
    default = next((number for number in defaults if number >= 0), library.default.device[1])
    return [
        OutputDevice(
            number,
            found["name"],
            hosts[found["hostapi"]]["name"],
            found["max_output_channels"],
            round(found["default_samplerate"]),
            number == default,
        )
        for number, found in enumerate(library.query_devices())
        if found["max_output_channels"]
    ]


@_on_its_thread
def output_devices() -> list[OutputDevice]:
    """Every device that can play sound."""
    return _listed()


class CardOutput:
    """An open output of a sound card. Once started, it calls `fill` for each block."""

    _open: ClassVar[set["CardOutput"]] = set()

    @_on_its_thread
    def __init__(
        self,
        choose: Callable[[list[OutputDevice]], OutputDevice],
        channels: int,
        fill: Callable[[Samples, int, Any, Any], None],
        former_rate: int | None = None,
    ) -> None:
        """Its blocks may have more `channels` than are asked for, or fewer if the card has.

        With a `former_rate` the card was lost, and is looked for anew.
        """
        library = _library()
        if former_rate and not self._open:
            _restart(library)
        self.device = device = choose(_listed())
        self.rate = former_rate or device.rate
        self.block = 2 ** round(math.log2(_BLOCK * self.rate))
        channels, settings = min(channels, device.channels), None
        if device.host == WASAPI:
            # Windows refuses any format but the card's own, unless it may convert. With fewer
            # channels than the card's, its conversion could spread them over other outputs.
            channels, settings = device.channels, library.WasapiSettings(auto_convert=True)
        try:
            self._stream = library.OutputStream(
                self.rate, self.block, device.number, channels, "float32", _BUFFER,
                extra_settings=settings, callback=fill, dither_off=True,
            )  # fmt: skip
        except library.PortAudioError as error:
            raise self._refusal(error) from error
        self.latency = float(self._stream.latency)
        """How many seconds of sound the driver says that it keeps queued."""
        self._open.add(self)

    @property
    def is_active(self) -> bool:
        return bool(self._stream.active)

    @_on_its_thread
    def start(self) -> None:
        try:
            self._stream.start()
        except _library().PortAudioError as error:
            raise self._refusal(error) from error

    @_on_its_thread
    def close(self) -> None:
        if self in self._open:
            self._open.remove(self)
            self._stream.abort(ignore_errors=True)
            self._stream.close(ignore_errors=True)

    def _refusal(self, error: Exception) -> DeviceError:
        return DeviceError(
            f"sound device '{self.device.label}' cannot be opened: {error}. "
            "Close any program that holds it, or name another in the rig file."
        )


def _restart(library: Any) -> None:
    """PortAudio lists devices only as it starts. Restarting it would close any open stream."""
    try:
        if library._initialized:
            library._terminate()
        library._initialize()
    except library.PortAudioError as error:
        raise DeviceError(f"sound cannot start again: {error}.") from error
