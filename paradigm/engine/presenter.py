"""Puts scenes on the screen at given frames of the grid."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from paradigm.engine.devices import Devices
from paradigm.engine.event_log import EventLog
from paradigm.engine.flags import Flag
from paradigm.engine.flip_reader import FlipReader
from paradigm.engine.frame_grid import FrameGrid
from paradigm.engine.ports import Fault, FaultSource, Report
from paradigm.engine.records import MissedFrames
from paradigm.plan.items import PlannedPhase
from paradigm.plan.percepts import Image, Scene

_FLIPS_TO_START = 5
_HEAD_START = 0.9
"""After a gap, a flip is called this many periods before the refresh that it is to wait for."""
_TRY_SYNC_EVERY = 1.0
_SYNC_LOST = Fault(
    FaultSource.SCREEN,
    "flips no longer wait for the refresh as they did, so frames are paced by the clock. Wake the "
    "screen and uncover the window. If its settings have changed, stop and resume.",
    Flag.ONSET_UNSURE,
    name="sync",
)
_SYNC_BACK = Fault(FaultSource.SCREEN, "flips wait for the refresh again", over=True, name="sync")


class Layer(NamedTuple):
    """What one track shows in one frame."""

    scene: Scene
    is_lit: bool
    """Whether the photodiode's patch is lit."""
    is_last: bool
    """Whether this is the last frame of a phase, and not also its first."""


class Presenter:
    """The only part of the engine that draws and flips."""

    def __init__(
        self,
        devices: Devices,
        blank: Scene,
        log: EventLog,
        report: Report,
        on_file: Callable[[Path], None],
    ) -> None:
        """`on_file` is told of each picture file in a scene that has just been shown."""
        self._devices, self._report, self._on_file = devices, report, on_file
        self._display, latency = devices.screen.display, devices.screen_latency
        self._dark_patch = devices.photodiode and devices.photodiode._replace(fill=(0.0, 0.0, 0.0))
        self._drawn, self._is_lit = blank, False
        self._sync_tried = -math.inf
        self.grid = FrameGrid(self._display, latency, devices.clock.now())
        self._flips = FlipReader(
            self._display,
            self.grid,
            lambda first, last: log.doubt_onsets(first + latency, last + latency),
        )

    def start_grid(self, scene: Scene) -> None:
        """Shows the scene, and numbers the refreshes anew from there."""
        self._drawn, self._is_lit = scene, False
        self.regain_sync()
        self._lay_grid(self._flips.synced, from_zero=True)

    def regain_sync(self, at_once: bool = False) -> None:
        """If sync was lost, sees now and then whether it is back. This holds the picture still."""
        clock = self._devices.clock
        is_due = at_once or clock.now() > self._sync_tried + _TRY_SYNC_EVERY
        if self._display.synced and not self._flips.synced and is_due:
            is_back = self._devices.screen.is_as_measured(self._flip_again)
            self._lay_grid(is_back, from_zero=False)
            self._sync_tried = clock.now()
            if is_back:
                self._report(_SYNC_BACK)

    def _lay_grid(self, synced: bool, *, from_zero: bool) -> None:
        count = _FLIPS_TO_START + self._display.queue if synced else 1
        flips = [self._flip_again() for _ in range(count)]
        self.grid.lay_through(flips[-_FLIPS_TO_START:], from_zero=from_zero)
        self._flips.restart(synced)

    def show_layers(self, layers: Sequence[Layer], frame: int, phase: PlannedPhase | None) -> float:
        """As `show`, for the layers joined, with the first at the back."""
        scene, is_lit, is_last = layers[0]
        for layer in layers[1:]:
            scene = scene.under(layer.scene.pictures)
            is_lit, is_last = is_lit or layer.is_lit, is_last or layer.is_last
        # If the flip of a phase's last frame missed, it would take the next phase's refresh.
        is_needless = is_last and self._drawn is scene and self._is_lit == is_lit
        if is_needless and self._flips.synced and self._display.can_skip:
            grid = self.grid
            self._devices.clock.wait_until(grid.time_of(frame))
            grid.shown, self._flips.follows_gap = frame, True
            return grid.light_at(frame)
        return self.show(scene, frame, phase, is_lit)

    def show(
        self, scene: Scene, frame: int = 0, phase: PlannedPhase | None = None, is_lit: bool = False
    ) -> float:
        """Flips at that frame, or at the next if it has gone by. Returns when the light changes.

        Refreshes that are missed are logged under `phase`, unless that waits for the participant.
        """
        grid, is_new = self.grid, scene is not self._drawn
        frame = max(frame, grid.shown + 1)
        # A driver's queue must stay full for its lag to stay the same, and a screen with a
        # variable rate must be kept at its highest. So for them, waiting means flipping again.
        while frame > grid.shown + 1 and self._flips.synced and not self._display.can_skip:
            self._draw(self._drawn, self._is_lit)
            self._flip(grid.shown + 1)
        self._draw(scene, is_lit)
        flipped = self._flip(max(frame, grid.shown + 1))
        if grid.shown > frame and phase is not None and phase.frames is not None:
            missed = MissedFrames(flipped, grid.shown - frame, phase.trial, phase.name)
            self._devices.output.send(missed)
        for picture in scene.pictures if is_new else ():
            if type(picture) is Image:
                self._on_file(picture.file)
        return flipped + grid.latency

    def _flip(self, frame: int) -> float:
        """Flips what is drawn, and returns its stamp once the time of that frame has come."""
        clock, screen, grid, flips = (
            self._devices.clock,
            self._devices.screen,
            self.grid,
            self._flips,
        )
        was_synced = flips.synced
        if not was_synced:
            clock.wait_until(grid.time_of(frame))
        elif flips.follows_gap or frame > grid.shown + 1:
            flips.follows_gap = True
            clock.wait_until(grid.time_of(frame) - _HEAD_START * grid.period)
        stamp = flips.read(frame, clock.now(), screen.flip())
        while flips.is_early:
            flips.read(frame, clock.now(), self._flip_again())
        if was_synced and not flips.synced:
            self._report(_SYNC_LOST._replace(pause=self._devices.pauses_without_sync))
            clock.wait_until(grid.time_of(frame))
        return stamp

    def _flip_again(self) -> float:
        self._draw(self._drawn, self._is_lit)
        return self._devices.screen.flip()

    def _draw(self, scene: Scene, is_lit: bool) -> None:
        patch = self._devices.photodiode if is_lit else self._dark_patch
        pictures = scene.pictures if patch is None else (*scene.pictures, patch)
        self._devices.screen.draw(pictures, scene.background)
        self._drawn, self._is_lit = scene, is_lit
