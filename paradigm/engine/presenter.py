"""Puts scenes on the screen at given frames of the grid."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from paradigm.engine.devices import Devices
from paradigm.engine.frame_grid import FrameGrid
from paradigm.engine.ports import FaultSource
from paradigm.engine.records import MissedFrames, Note
from paradigm.plan.items import PlannedPhase
from paradigm.plan.percepts import Image, Scene

_FLIPS_TO_START = 5
_SYNC_LOST = (
    "screen: flips no longer wait for the refresh, so frames are paced by the clock. "
    "Is the window hidden, or the screen asleep?"
)


class Layer(NamedTuple):
    """What one track shows in one frame."""

    scene: Scene
    is_lit: bool
    """Whether the photodiode's patch is lit."""
    is_last: bool
    """Whether this is the last frame of a phase, and not also its first."""


class Presenter:
    """The only part of the engine that draws and flips. It keeps `grid` in step with the screen."""

    def __init__(self, devices: Devices, blank: Scene, on_file: Callable[[Path], None]) -> None:
        """`on_file` is told of each picture file in a scene that has just been shown."""
        self._devices, self._on_file = devices, on_file
        self._dark_patch = devices.photodiode and devices.photodiode._replace(fill=(0.0, 0.0, 0.0))
        self._drawn, self._is_lit = blank, False
        self.grid = FrameGrid(devices.screen.display, devices.screen_latency, devices.clock.now())

    def start_grid(self, scene: Scene) -> None:
        """Shows the scene, and numbers the refreshes anew from there."""
        screen, flips = self._devices.screen, []
        for _ in range(_FLIPS_TO_START if screen.display.synced else 1):
            self._draw(scene, is_lit=False)
            flips.append(screen.flip())
        self.grid.restart(flips)

    def show_layers(self, layers: Sequence[Layer], frame: int, phase: PlannedPhase | None) -> float:
        """As `show`, for the layers joined, with the first at the back."""
        scene, is_lit, is_last = layers[0]
        for layer in layers[1:]:
            scene = scene.under(layer.scene.pictures)
            is_lit, is_last = is_lit or layer.is_lit, is_last or layer.is_last
        grid = self.grid
        # If the flip of a phase's last frame missed, it would take the next phase's refresh.
        is_needless = is_last and self._drawn is scene and self._is_lit == is_lit
        if is_needless and grid.synced and self._devices.screen.display.can_skip:
            grid.let_pass(self._devices.clock, frame)
            return grid.light_at(frame)
        return self.show(scene, frame, phase, is_lit)

    def show(
        self, scene: Scene, frame: int = 0, phase: PlannedPhase | None = None, is_lit: bool = False
    ) -> float:
        """Flips at that frame, or at the next if it has gone by. Returns when the light changes.

        Refreshes that are missed are logged under `phase`, unless that waits for the participant.
        """
        devices, grid = self._devices, self.grid
        frame, was_synced = max(frame, grid.shown + 1), grid.synced
        is_new = scene is not self._drawn
        self._draw(scene, is_lit)
        grid.wait_to_flip(devices.clock, frame)
        flipped = devices.screen.flip()
        missed = grid.note_flip(frame, flipped)
        if missed and phase is not None and phase.frames is not None:
            devices.output.send(MissedFrames(flipped, missed, phase.trial, phase.name))
        if was_synced and not grid.synced:
            trial = phase.trial if phase else None
            devices.output.send(Note(flipped, "alert", _SYNC_LOST, trial, FaultSource.SCREEN))
        for picture in scene.pictures if is_new else ():
            if type(picture) is Image:
                self._on_file(picture.file)
        return flipped + grid.latency

    def _draw(self, scene: Scene, is_lit: bool) -> None:
        patch = self._devices.photodiode if is_lit else self._dark_patch
        pictures = scene.pictures if patch is None else (*scene.pictures, patch)
        self._devices.screen.draw(pictures, scene.background)
        self._drawn, self._is_lit = scene, is_lit
