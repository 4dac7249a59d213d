"""Puts scenes on the screen at given frames of the grid."""

from collections.abc import Callable
from pathlib import Path

from paradigm.engine.devices import Devices
from paradigm.engine.grid import FrameGrid
from paradigm.engine.records import MissedFrames, Note
from paradigm.plan.items import PlannedPhase, Scene
from paradigm.plan.percepts import Image

_FLIPS_TO_START = 5
_SYNC_LOST = (
    "screen: flips no longer wait for the refresh, so frames are paced by the clock. "
    "Is the window hidden, or the screen asleep?"
)


class Projector:
    def __init__(self, devices: Devices, blank: Scene, on_file: Callable[[Path], None]) -> None:
        """`on_file` is told of each picture file in a scene that has just been shown."""
        self._devices, self._on_file = devices, on_file
        self._dark_patch = devices.photodiode and devices.photodiode._replace(fill=(0.0, 0.0, 0.0))
        self.scene = blank
        """What is on the screen, or was before a pause."""
        self._drawn, self._lit = blank, False
        self.grid = FrameGrid(devices.screen.display, [devices.clock.now()])

    def start_grid(self, scene: Scene) -> None:
        screen, flips = self._devices.screen, []
        for _ in range(_FLIPS_TO_START if screen.display.synced else 1):
            self._draw(scene, lit=False)
            flips.append(screen.flip())
        self.grid = FrameGrid(screen.display, flips)

    def show(
        self, scene: Scene, frame: int = 0, phase: PlannedPhase | None = None, lit: bool = False
    ) -> float:
        """At that frame, or the next one if it has gone by. Returns when the light changes."""
        devices, grid = self._devices, self.grid
        frame, was_synced = max(frame, grid.shown + 1), grid.synced
        is_new = scene is not self._drawn
        self._draw(scene, lit)
        grid.wait_to_flip(devices.clock, frame)
        flipped = devices.screen.flip()
        missed = grid.note_flip(frame, flipped)
        if missed and phase is not None and phase.frames is not None:
            devices.output.send(MissedFrames(flipped, missed, phase.trial, phase.name))
        if was_synced and not grid.synced:
            devices.output.send(Note(flipped, "alert", _SYNC_LOST, phase.trial if phase else None))
        for picture in scene.pictures if is_new else ():
            if type(picture) is Image:
                self._on_file(picture.file)
        return flipped + devices.screen_latency

    def show_last(self, scene: Scene, frame: int, phase: PlannedPhase, lit: bool) -> None:
        """A phase's last frame. If its flip missed, it would take the next phase's refresh."""
        can_skip = self._devices.screen.display.can_skip and self.grid.synced
        if can_skip and self._drawn is scene and self._lit == lit:
            self.grid.let_pass(self._devices.clock, frame)
        else:
            self.show(scene, frame, phase, lit)

    def light_at(self, frame: int) -> float:
        return self.grid.time_of(frame) + self._devices.screen_latency

    def _draw(self, scene: Scene, lit: bool) -> None:
        patch = self._devices.photodiode if lit else self._dark_patch
        pictures = scene.pictures if patch is None else (*scene.pictures, patch)
        self._devices.screen.draw(pictures, scene.background)
        self.scene, self._drawn, self._lit = scene, scene, lit
