"""The real sketch on a simulated Uno, against the real driver. Times are the board's own."""

import os
import random
import subprocess
import sys

import numpy as np
import pytest

from paradigm.devices.clock import LocalClock
from paradigm.devices.serial_ports import SerialPort
from paradigm.devices.tactors import firmware, wire
from paradigm.devices.tactors.firmware import FirmwareDriver
from paradigm.devices.tactors.player import TactorPlayer
from paradigm.engine.ports import DeviceError
from paradigm.plan.percepts import Touch
from tests.bench.board import RATE, Board
from tests.bench.serial_line import SerialLine, until


@pytest.fixture
def board(tmp_path):
    with Board(tmp_path) as board:
        yield board


@pytest.fixture
def patient(monkeypatch):
    """On a loaded machine the simulated board is far slower than a real one."""
    monkeypatch.setattr(firmware, "GREETING_TIME", 30)


def burst(board, send):
    """40 ms from the first burst that `send` causes. The board holds levels for longer."""
    first = len(board.trace().pins)
    send()
    until(lambda: board.trace().pins[first:].any())
    board.run_for(0.06)
    pins = board.trace().pins[first:]
    onset = np.flatnonzero(pins.any(axis=1))[0]
    return pins[onset : onset + RATE // 25]


def exchange(port, frame):
    reader = wire.FrameReader()
    port.write(frame)
    return until(lambda: reader.feed(port.read()))


@pytest.mark.parametrize("carrier", [250, 175])
def test_each_pin_carries_its_level_at_the_carrier_frequency(tmp_path, patient, carrier):
    levels = [1.0, 0.5, 0.1, 0.75]
    with Board(tmp_path, boot=0.5) as board:
        driver = FirmwareDriver(board.port, "abcd", print, carrier=carrier)
        assert not board.trace().pins.any()
        pins = burst(board, lambda: driver.write(levels, 0))
        driver.close()
    spectrum = np.abs(np.fft.rfft(pins - pins.mean(axis=0), RATE, axis=0))
    assert spectrum.argmax(axis=0) == pytest.approx([carrier] * 4, abs=1)
    # From peak to peak, a full level is the whole supply.
    assert 4 * spectrum[carrier] / len(pins) == pytest.approx(levels, abs=0.01)


def test_the_board_is_off_within_100_ms_of_the_host_being_killed(board):
    script = f"""
import sys
from paradigm.devices.clock import LocalClock
from paradigm.devices.tactors import firmware
from paradigm.devices.tactors.player import TactorPlayer
from paradigm.plan.percepts import Touch
tactors = TactorPlayer(firmware.FirmwareDriver({board.port!r}, "abcd", print), LocalClock(), print)
tactors.play(Touch(lambda _: dict.fromkeys("abcd", 1), None), 0)
sys.stdin.read()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as host:
        # Longer than the board would hold one frame's levels.
        until(lambda: board.trace().pins.any(axis=1).sum() > 0.3 * RATE)
        host.kill()
    until(lambda: not board.run_for(0.15).any())
    given, pins = board.trace()
    last_byte = np.searchsorted(given, given[-1])
    for pin in pins.T:
        assert 0.05 < (np.flatnonzero(pin)[-1] - last_byte) / RATE < 0.1


def test_corrupt_bytes_neither_switch_on_nor_keep_on_and_the_next_frame_works(board, patient):
    faults = []
    driver = FirmwareDriver(board.port, "abc", faults.append)
    frame = wire.levels([1, 1, 1])
    # A flip in one of the two delimiters can leave the frame between them intact.
    flipped = [
        (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))
        for bit in range(8, len(frame) * 8 - 8)
    ]
    cut = [frame[:length] for length in range(len(frame) - 1)]
    too_long = [wire.levels([1] * 5), b"\xff" * 300, b"\0"]
    noise = b"".join([*flipped, *cut, *too_long, random.Random(1).randbytes(500)])
    before = board.trace().given[-1]
    driver.write([0, 0.5, 0], 0)
    with os.fdopen(os.open(board.port, os.O_WRONLY | os.O_NOCTTY), "wb") as cable:
        cable.write(noise)
    until(lambda: board.trace().given[-1] >= before + len(frame) + len(noise))
    board.run_for(0.01)
    pins = board.trace().pins
    assert not pins[:, [0, 2, 3]].any()
    assert np.ptp(np.flatnonzero(pins[:, 1])) / RATE < 0.1

    pins = burst(board, lambda: driver.write([0, 0, 1], 0))
    assert pins.max(axis=0) == pytest.approx([0, 0, 1, 0], abs=0.02)
    driver.write([0, 0, 0], 0)
    driver.close()
    assert faults[0].flag == "tactors_late"


def test_the_board_speaks_as_the_manual_says(board):
    board.run_for(0.1)
    port = SerialPort(board.port, 115200, "tactors")
    full = wire.frame(b"L\xff\xff")
    assert exchange(port, full) == [b"S\x04"]
    assert exchange(port, wire.frame(b"H\x02\x00\xfa")) == [b"I\x01\x04"]
    assert exchange(port, full) == [b"S\x04"]
    assert not board.run_for(0.01).any()
    assert exchange(port, wire.frame(b"H\x01\x00\xfa")) == [b"I\x01\x04"]
    assert exchange(port, full) == [b"S\x00"]
    board.run_for(0.1)
    assert exchange(port, b"noise" + wire.frame(b"L")) == [b"S\x03"]
    port.close()


@pytest.mark.parametrize("mishap", ["unplugged", "hung", "restarted"])
def test_a_board_that_is_lost_pauses_the_run_and_is_found_again(board, patient, mishap):
    faults = []
    tactors = TactorPlayer(
        FirmwareDriver(board.port, "ab", faults.append), LocalClock(), faults.append
    )
    lose, restore = (
        (board.unplug, board.plug) if mishap == "unplugged" else (board.power_off, board.power_on)
    )
    lose()
    if mishap != "restarted":
        until(lambda: faults)
    restore()
    until(lambda: faults and faults[-1].over)
    assert (faults[0].flag, faults[0].pause) == (None, True)
    pins = burst(board, lambda: tactors.play(Touch(lambda _: {"b": 1}, None), 0))
    tactors.close()
    assert list(pins.any(axis=0)) == [False, True, False, False]


def test_a_board_with_too_few_outputs_is_refused(board, patient):
    with pytest.raises(DeviceError, match="4 outputs, and the rig names 5"):
        FirmwareDriver(board.port, "abcde", print)


@pytest.mark.parametrize(
    ("answer", "told"),
    [
        (None, "does not answer as a board"),
        (b"Hello, world\r\n", "answers b'Hello, world"),
        (wire.frame(b"I\x02\x04"), "has firmware version 2"),
    ],
)
def test_a_wrong_answer_is_named_and_the_port_released(tmp_path, monkeypatch, answer, told):
    monkeypatch.setattr(firmware, "GREETING_TIME", 0.6 if answer else 0.1)
    with SerialLine(tmp_path, lambda _: answer) as line:
        with pytest.raises(DeviceError, match=told) as raised:
            FirmwareDriver(line.port, "ab", print)
        assert "Serial ports found" in str(raised.value)
        SerialPort(line.port, 115200, "tactors").close()
