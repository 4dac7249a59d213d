"""Sounds through PortAudio."""

from collections.abc import Callable, Iterable

from paradigm.devices.sound.stream import AudioStream
from paradigm.devices.sound.synthesis import Synthesiser
from paradigm.engine.ports import FaultSource, Playing, Report
from paradigm.plan.percepts import Sound


class Speaker:
    """A `Player` of sounds. Each begins on the sample that leaves the card at its time."""

    def __init__(
        self,
        device: str = "default",
        report: Report | None = None,
        meanwhile: Callable[[], object] | None = None,
    ) -> None:
        self._stream = AudioStream(device, 2, report, FaultSource.SPEAKER, meanwhile)
        self._synthesiser = Synthesiser(self._stream.rate, report)
        self.name, self.cautions = self._stream.name, self._stream.cautions

    @property
    def lead(self) -> float:
        return self._stream.lead

    @property
    def reported_until(self) -> float:
        return self._stream.reported_until

    def prepare(self, sounds: Iterable[Sound]) -> None:
        """Read files and make noise now, so that `play` is quick."""
        for sound in sounds:
            self._synthesiser.prepare(sound)

    def play(self, sound: Sound, at: float, report: Report | None = None, /) -> Playing:
        samples, length, ramp, _ = self._synthesiser.waveform(sound, report)
        return self._stream.play(samples, at, length, ramp, report)

    def silence(self) -> None:
        self._stream.silence()

    def reconnect(self) -> None:
        """Open the device again after its loss. Raises DeviceError while it is still away."""
        self._stream.reconnect()

    def close(self) -> None:
        self._stream.close()
