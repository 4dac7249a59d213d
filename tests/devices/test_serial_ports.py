import errno
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
import serial

from paradigm.devices import serial_ports
from paradigm.devices.serial_ports import SerialPort
from paradigm.engine.ports import DeviceError
from tests.bench.serial_line import SerialLine


class Listed(SimpleNamespace):
    def __lt__(self, other):
        return self.device < other.device


@pytest.fixture(autouse=True)
def listed(monkeypatch, tmp_path):
    ports = [
        Listed(device=str(tmp_path / "uno"), description="Arduino Uno", vid=0x2341),
        Listed(device=str(tmp_path / "ttyS0"), description="n/a", vid=None),
    ]
    monkeypatch.setattr(serial_ports, "comports", lambda: ports)


def test_a_missing_port_is_named_with_those_that_exist(tmp_path):
    with pytest.raises(DeviceError) as raised:
        SerialPort(str(tmp_path / "absent"), 9600, "triggers")
    assert f"triggers: '{tmp_path}/absent' does not exist. Plug" in str(raised.value)
    assert f"found: {tmp_path}/ttyS0, {tmp_path}/uno (Arduino Uno)." in str(raised.value)


def test_a_port_is_busy_until_its_first_user_closes_it(tmp_path):
    with SerialLine(tmp_path) as line:
        first = SerialPort(line.port, 9600, "triggers")
        with pytest.raises(DeviceError, match="is in use"):
            SerialPort(line.port, 9600, "tactors")
        first.close()
        SerialPort(line.port, 9600, "tactors").close()


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (serial.SerialException(errno.EACCES, "could not open port"), "dialout"),
        # As pyserial words them on Windows.
        (serial.SerialException("could not open port: PermissionError(13, 'denied')"), "in use"),
        (serial.SerialException("could not open port: FileNotFoundError(2, '')"), "not exist"),
    ],
)
def test_each_refusal_of_the_system_gets_its_own_advice(monkeypatch, tmp_path, error, advice):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(DeviceError, match=advice):
        SerialPort(str(tmp_path / "uno"), 9600, "tactors")


@pytest.mark.parametrize("name", ["loop://", "", "3"])
def test_only_a_port_s_name_or_path_is_taken(name):
    with pytest.raises(DeviceError, match="not the name of a port"):
        SerialPort(name, 9600, "triggers")


def test_an_ordinary_file_is_refused_and_left_alone(tmp_path):
    file = tmp_path / "notes.txt"
    file.write_text("notes")
    with pytest.raises(DeviceError, match="does not work as a serial port"):
        SerialPort(str(file), 9600, "triggers")
    assert file.read_text() == "notes"


def test_every_byte_value_passes_unchanged(tmp_path):
    with SerialLine(tmp_path) as line:
        port = SerialPort(line.port, 115200, "triggers")
        port.write(bytes(range(256)))
        line.wait_for(lambda data: len(data) >= 256)
        port.close()
    assert line.data == bytes(range(256))


@pytest.mark.parametrize(("name", "waits"), [("uno", [2.0]), ("ttyS0", [])])
def test_only_a_usb_device_is_given_time_to_restart(monkeypatch, tmp_path, name, waits):
    slept = []
    with SerialLine(tmp_path, name=name) as line:
        port = SerialPort(line.port, 9600, "tactors")
        monkeypatch.setattr(serial_ports, "time", SimpleNamespace(sleep=slept.append))
        port.settle(2.0)
        monkeypatch.undo()
        port.close()
    assert slept == waits


@pytest.mark.parametrize(
    ("is_windows", "listed_as", "name", "is_same"),
    [
        (True, "COM12", r"\\.\COM12", True),
        (True, "COM12", "com12", True),
        (True, "COM12", "COM1", False),
        (False, "/dev/cu.usbmodem101", "/dev/tty.usbmodem101", True),
        (False, "/dev/cu.usbmodem101", "/dev/tty.usbmodem102", False),
    ],
)
def test_a_port_is_known_by_each_of_its_names(monkeypatch, is_windows, listed_as, name, is_same):
    monkeypatch.setattr(serial_ports, "_WINDOWS", is_windows)
    assert serial_ports.PortInfo(listed_as, "", usb=True).is_named(name) == is_same


class SlowAdapter:
    """A USB adapter at 9600 baud on a virtual clock. Closing discards what has not left.

    The system hands it a write after `delay` seconds, and knows nothing of the rest of the way.
    """

    def __init__(self, delay):
        self.now, self._delay, self._writes, self.delivered = 0.0, delay, [], None

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def write(self, data):
        self._writes.append((self.now + self._delay, data))
        return len(data)

    @property
    def out_waiting(self):
        return sum(len(data) for handed_over, data in self._writes if handed_over > self.now)

    def reset_output_buffer(self):
        self._writes = []

    def close(self):
        self.delivered, free_at = b"", 0.0
        for handed_over, data in self._writes:
            free_at = max(free_at, handed_over + 0.002)
            self.delivered += data[: max(0, int((self.now - free_at) * 960))]
            free_at += len(data) / 960


def write_and_close(monkeypatch, adapter, lines):
    # Only on Windows do writes go through pyserial, for which the adapter stands in.
    monkeypatch.setattr(serial_ports, "_WINDOWS", True)
    monkeypatch.setattr(serial, "Serial", lambda *_, **__: adapter)
    monkeypatch.setattr(serial_ports, "time", adapter)
    port = SerialPort("/dev/cu.usbserial", 9600, "tactors")
    for line in lines:
        port.write(line)
    port.close()


@pytest.mark.parametrize("delay", [0, 0.1])
@pytest.mark.parametrize("lines", [[b"\xc8", b"\0"], [b"255," * 8 + b"\n", b"000," * 8 + b"\n"]])
def test_closing_lets_the_last_write_leave(monkeypatch, lines, delay):
    write_and_close(monkeypatch, adapter := SlowAdapter(delay), lines)
    assert adapter.delivered == b"".join(lines)


def test_closing_does_not_wait_long_for_a_device_that_has_hung(monkeypatch):
    write_and_close(monkeypatch, adapter := SlowAdapter(delay=1e9), [b"0\n"])
    assert adapter.delivered == b"" and adapter.now < 1


def test_checking_a_rig_or_plan_loads_no_device_library():
    script = (
        "import sys\n"
        "from paradigm.devices.tactors import calibration, driver, limits, safety, settings\n"
        "from paradigm.devices.triggers import collisions, presets\n"
        "sys.exit(sorted({'serial', 'pylsl', 'sounddevice', 'psychopy'} & {*sys.modules}) or 0)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_stall_of_our_own_during_a_write_is_not_taken_for_a_dead_device(tmp_path, monkeypatch):
    write = os.write

    def stalled(descriptor, data):
        written = write(descriptor, data)
        time.sleep(0.6 * (data == b"on\n"))
        return written

    with SerialLine(tmp_path) as line:
        port = SerialPort(line.port, 115200, "tactors")
        monkeypatch.setattr(os, "write", stalled)
        port.write(b"on\n")
        port.close()
        assert [text for _, text in line.lines()] == ["on"]
