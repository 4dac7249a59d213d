"""An emulated lab: screen, speaker, serial line and LSL, all watched from outside the program."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import psutil

from paradigm.devices.lsl.loopback import keep_lsl_private

# As `tests.bench` it would be hidden by the `tests` package that MoviePy installs.
TESTS = Path(__file__).parents[2] / "tests"
sys.path.insert(0, str(TESTS))
keep_lsl_private()

from bench.display import xvfb  # noqa: E402
from bench.pixel_watcher import watch_pixel  # noqa: E402
from bench.serial_line import SerialLine  # noqa: E402
from bench.sound import sound_server  # noqa: E402
from bench.streams import MarkerListener, TimeStream  # noqa: E402
from bench.vsync import fake_vsync  # noqa: E402

_INSTRUMENT_PRIORITY = 10
"""Above what any of the programs asks for."""
_SPIN_UNTIL_ORPHANED = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: pass"


class Conditions(NamedTuple):
    rate: float = 60.0
    missed: float = 0.0
    busy: bool = False
    seed: int = 0
    size: tuple[int, int] = (800, 600)
    sound: bool = True
    markers: bool = True
    patience: float = 90.0
    """Seconds after which a program counts as hung."""


@dataclass
class Seen:
    """Times are on the monotonic clock, which on Linux is LSL's."""

    started: float = 0.0
    pixel: list[tuple[float, tuple[int, int, int]]] = field(default_factory=list)
    flashes: list[tuple[float, float]] = field(default_factory=list)
    markers: list[tuple[str, float]] = field(default_factory=list)
    serial: list[tuple[float, int]] = field(default_factory=list)
    tones: list[tuple[float, float]] = field(default_factory=list)
    """The onset and length of each unbroken sound."""
    output: str = ""

    def stamps(self, name: str) -> list[float]:
        return [stamp for marker, stamp in self.markers.copy() if marker == name]


class Place(NamedTuple):
    """What a program is given."""

    folder: Path
    port: str


Command = Callable[[Place], Sequence[object]]
Enough = Callable[[psutil.Process, Seen], bool]


@contextmanager
def _as_hardware() -> Iterator[None]:
    """What starts in here stands in for hardware, which never waits for a processor."""
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_INSTRUMENT_PRIORITY))
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


@contextmanager
def _busy_core() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", _SPIN_UNTIL_ORPHANED]) as spinner:
        try:
            yield
        finally:
            spinner.kill()


@contextmanager
def amplifier() -> Iterator[None]:
    with TimeStream(rate=1000, channels=64):
        yield


def environment(folder: Path) -> dict[str, str]:
    """Without the user's preferences, and with bytecode kept, as after a normal install."""
    env = os.environ | {"HOME": str(folder), "XDG_CONFIG_HOME": str(folder / "config")}
    env["XDG_STATE_HOME"] = str(folder / "state")
    env.setdefault("XDG_CACHE_HOME", str(Path.home() / ".cache"))
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    # Mesa's own threads stand in for the graphics card, but would queue for a processor.
    return env | {"LP_NUM_THREADS": "0"}


def observe(command: Command, conditions: Conditions, enough: Enough | None = None) -> Seen:
    """Run a program to its end, or until there is `enough`."""
    seen, (width, height) = Seen(), conditions.size
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        vsync = stack.enter_context(fake_vsync(conditions.rate, conditions.missed, conditions.seed))
        env, ear = environment(folder) | vsync.env, None
        env["PYTHONPATH"] += f"{os.pathsep}{TESTS}"
        with _as_hardware():
            screen = stack.enter_context(xvfb(conditions.size))
            # Inside the square, and clear of the pointer and of Builder's message.
            spot = (width // 2 - height // 8, height // 2 - height // 8)
            eye = stack.enter_context(watch_pixel(screen, *spot))
            line = stack.enter_context(SerialLine(folder))
            if conditions.sound:
                server = stack.enter_context(sound_server())
                ear, env = stack.enter_context(server.listen()), env | server.env
        if conditions.markers:
            seen.markers = stack.enter_context(MarkerListener()).received
        if conditions.busy:
            stack.enter_context(_busy_core())
        words = [str(word) for word in command(Place(folder, line.port))]
        _run(words, env | screen.env, folder, seen, enough, conditions.patience)
    seen.pixel, seen.flashes, seen.serial = eye.changes, eye.flashes, line.arrivals
    if ear is not None and (bursts := ear.bursts(gap=0.001)):
        onsets = ear.time_of([first for first, _ in bursts]).tolist()
        seen.tones = [(t, (b - a) / ear.rate) for t, (a, b) in zip(onsets, bursts, strict=True)]
    return seen


def _run(
    words: list[str],
    env: dict[str, str],
    folder: Path,
    seen: Seen,
    enough: Enough | None,
    patience: float,
) -> None:
    log = folder / "output.txt"
    with log.open("wb") as output:
        seen.started = time.monotonic()
        with psutil.Popen(words, env=env, cwd=folder, stdout=output, stderr=output) as program:
            try:
                while program.poll() is None and time.monotonic() < seen.started + patience:
                    if enough is not None and enough(program, seen):
                        return
                    time.sleep(0.05)
                status = program.poll()
            finally:
                with suppress(psutil.Error):
                    for process in (*program.children(recursive=True), program):
                        with suppress(psutil.Error):
                            process.kill()
    seen.output = log.read_text()
    if status != 0:
        raise RuntimeError(f"{' '.join(words)} failed:\n{seen.output[-3000:]}")
