"""Opens the real devices that a rig names. Each is closed on its own, whatever the others do."""

from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING, Any

from paradigm.devices import rig as r
from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.clock import LocalClock
from paradigm.devices.lsl.inputs import InputSource, LslInputs
from paradigm.devices.lsl.markers import LevelStream, MarkerStreams
from paradigm.devices.lsl.stream_watch import StreamWatch
from paradigm.devices.lsl.streams import LslStream, StreamQuery, check_streams, find_streams
from paradigm.devices.recorders.interface import Recorder
from paradigm.devices.tactors.driver import Driver, VirtualDriver
from paradigm.devices.tactors.player import TactorPlayer
from paradigm.engine.devices import Devices
from paradigm.engine.ports import DeviceError, Fault, Output, Report
from paradigm.plan.percepts import Shape
from paradigm.plan.stimuli.pictures import SQUARE
from paradigm.protocol.model.top import Input

if TYPE_CHECKING:
    from paradigm.devices.sound.ptb_speaker import PtbSpeaker
    from paradigm.devices.sound.speaker import Speaker
    from paradigm.devices.triggers.output import TriggerOutput
    from paradigm.devices.window import Window

_LOOK_FOR_SPEAKER = 1.0


def query(stream: r.Stream) -> StreamQuery:
    return StreamQuery(stream.name, stream.type, stream.source_id, stream.hostname)


def recorded_queries(recording: r.Recording | None) -> list[StreamQuery]:
    if recording is None or (recording.streams is None and recording.recorder == "external"):
        return []
    if recording.streams is None:
        return [StreamQuery(type="EEG")]
    return [query(stream) for stream in recording.streams]


class Equipment(ExitStack):
    """Each `open_…` raises DeviceError, and does nothing where the rig has no such thing."""

    def __init__(self, rig: r.Rig, report: Report) -> None:
        super().__init__()
        self.rig, self._report = rig, report
        self.clock = LocalClock()
        self.streams: tuple[LslStream, ...] = ()
        self.watch: StreamWatch | None = None
        self.markers: MarkerStreams | None = None
        self.recorder: Recorder | None = None
        self.speaker: Speaker | PtbSpeaker | None = None
        self.triggers: TriggerOutput | None = None
        self.tactors: TactorPlayer | None = None
        self.inputs: LslInputs | None = None
        self.window: Window | None = None
        self._levels: LevelStream | None = None
        self._speaker_lost = False

    def _own(self, device: Any) -> Any:
        return self.enter_context(closing(device))

    def open_streams(self, queries: list[StreamQuery] | None = None) -> None:
        if queries := queries or recorded_queries(self.rig.recording):
            self.streams = check_streams(find_streams(queries))
            self.watch = self._own(StreamWatch(self.streams, self._report))

    def open_markers(self, codes: Mapping[str, int], **labels: Any) -> None:
        self.markers = self._own(MarkerStreams(codes, **labels))

    def open_recorder(self) -> None:
        """After the streams, markers and tactors."""
        recording, markers = self.rig.recording, self.markers
        if recording is None or markers is None or recording.recorder == "external":
            return
        streams = [
            *self.streams,
            *markers.streams,
            *([self._levels.stream] if self._levels else []),
        ]
        if recording.recorder == "builtin":
            from paradigm.devices.recorders.builtin import BuiltinRecorder

            self.recorder = self._own(BuiltinRecorder(streams, self._report))
            return
        from paradigm.devices.recorders.remote import RemoteRecorder

        host, port, folder = recording.host, recording.port, recording.folder or ""
        self.recorder = self._own(
            RemoteRecorder(host, port, folder, streams, markers.unheard, self._report)
        )

    def open_speaker(self, meanwhile: Callable[[], object] | None = None) -> None:
        """`meanwhile` is called only if there is a card to wait for."""
        if (audio := self.rig.audio) is None:
            return
        if audio.backend == "psychtoolbox":
            from paradigm.devices.sound.ptb_speaker import PtbSpeaker

            self.speaker = self._own(PtbSpeaker(audio.device, self._speaker_reports))
        else:
            from paradigm.devices.sound.speaker import Speaker

            self.speaker = self._own(Speaker(audio.device, self._speaker_reports, meanwhile))
        self._own(PeriodicTask("speaker search", self._find_speaker, _LOOK_FOR_SPEAKER))

    def _speaker_reports(self, fault: Fault) -> None:
        if fault.pause or fault.over:
            self._speaker_lost = fault.pause
        self._report(fault)

    def _find_speaker(self) -> None:
        if self._speaker_lost and self.speaker is not None:
            with suppress(DeviceError):
                self.speaker.reconnect()

    def open_triggers(self) -> None:
        if (line := self.rig.triggers) is not None:
            from paradigm.devices.triggers.output import TriggerOutput

            self.triggers = self._own(
                TriggerOutput(
                    line.device, line.port, self.clock, self._report, line.pulse, line.baud
                )
            )

    def open_tactors(self) -> None:
        if (tactors := self.rig.tactors) is None:
            return
        levels = self._levels = self._own(LevelStream(tactors.channels))
        driver, limits = self._driver(tactors), tactors.limits.limits()
        self.tactors = self._own(
            TactorPlayer(driver, self.clock, self._report, limits, levels.push)
        )

    def _disturbed(self, fault: Fault) -> None:
        if self.tactors is not None:
            self.tactors.disturbed(fault)

    def _driver(self, t: r.Tactors) -> Driver:
        if t.driver == "firmware":
            from paradigm.devices.tactors.firmware import FirmwareDriver

            return FirmwareDriver(
                t.port or "", t.channels, self._disturbed, t.rate, t.baud, t.carrier
            )
        if t.driver == "text":
            from paradigm.devices.tactors.text import TextDriver

            return TextDriver(t.port or "", t.channels, t.line or "", t.full_scale, t.rate, t.baud)
        if t.driver == "audio":
            from paradigm.devices.tactors.audio import AudioDriver

            return AudioDriver(t.device or "", t.channels, self._disturbed, t.rate, t.carrier)
        return VirtualDriver(t.channels, t.rate)

    def open_inputs(self, declared: Mapping[str, Input], used: Collection[str]) -> None:
        sources = {}
        for name in used:
            default = declared[name].default
            if (given := self.rig.inputs.get(name)) is None:
                sources[name] = InputSource(StreamQuery(name=name), default=default)
            else:
                sources[name] = InputSource(query(given), given.channel, default, given.stale_after)
        if sources:
            self.inputs = self._own(LslInputs(sources, self._report))

    def open_window(self, **options: Any) -> "Window":
        from paradigm.devices.window import Window

        screen = self.rig.screen
        window = Window(
            screen.index, screen.fullscreen, screen.size, screen.refresh, self._report, **options
        )
        self.window = self._own(window)
        return window

    def devices(self, output: Output, **others: Any) -> Devices:
        """For the engine, once the window is open."""
        assert self.window is not None
        rig = self.rig
        wired: dict[str, Any] = {
            "speaker": self.speaker,
            "tactors": self.tactors,
            "screen_latency": rig.screen.latency,
            "audio_latency": rig.audio.latency if rig.audio else 0.0,
            "photodiode": self._patch(),
        }
        return Devices(self.clock, self.window, self.window.keyboard, output, **wired | others)

    def _patch(self) -> Shape | None:
        screen = self.rig.screen
        if screen.photodiode == "none" or self.window is None:
            return None
        display, side = self.window.display, screen.photodiode_size
        x = (display.width - side) / 2 * (-1 if "left" in screen.photodiode else 1)
        y = (display.height - side) / 2 * (1 if "top" in screen.photodiode else -1)
        return Shape(SQUARE, (side, side), (1.0, 1.0, 1.0), position=(x, y))
