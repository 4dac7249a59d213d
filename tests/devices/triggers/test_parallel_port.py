import sys
import threading
from types import SimpleNamespace

import pytest

from paradigm.devices.clock import LocalClock
from paradigm.devices.triggers import parallel_port
from paradigm.devices.triggers.output import TriggerOutput
from paradigm.engine.ports import DeviceError
from paradigm.engine.records import Event

CLOCK = LocalClock()


def event(id, time, trigger):
    return Event(id, "cue", 700, trigger, time, time, None, id, 1, "cue", (), None, {})


@pytest.fixture
def parallel(monkeypatch):
    """A stand-in for PsychoPy's parallel module, which records (byte, thread)."""
    module = SimpleNamespace(written=[], addresses=[])

    def open_port(address):
        module.addresses.append(address)
        return SimpleNamespace(
            setData=lambda code: module.written.append((code, threading.current_thread()))
        )

    module.ParallelPort = open_port
    monkeypatch.setitem(sys.modules, "psychopy", SimpleNamespace(parallel=module))
    return module


def test_a_parallel_port_gets_the_code_from_the_caller_and_the_zero_from_a_thread(parallel):
    triggers = TriggerOutput("parallel", "/dev/parport0", CLOCK, [].append)
    triggers.send(event(1, CLOCK.now(), 200))
    assert parallel.written[1] == (200, threading.current_thread())
    triggers.close()
    assert [code for code, _ in parallel.written] == [0, 200, 0]
    assert parallel.written[2][1] != threading.current_thread()
    assert parallel.addresses == ["/dev/parport0"]


@pytest.mark.parametrize(
    ("system", "port", "told"),
    [
        ("linux", 888, "Write /dev/parport0"),
        ("win32", "LPT1", "such as 0x378"),
        ("win32", 378, "such as 0x378"),
        ("darwin", 888, "no parallel ports"),
    ],
)
def test_a_wrong_parallel_address_is_never_opened(monkeypatch, parallel, system, port, told):
    monkeypatch.setattr(parallel_port, "sys", SimpleNamespace(platform=system))
    with pytest.raises(DeviceError, match=told):
        TriggerOutput("parallel", port, CLOCK, print)
    assert parallel.addresses == []


def test_a_parallel_port_that_will_not_open_is_told_with_the_fix(parallel):
    def refuse(address):
        raise PermissionError(13, "Permission denied")

    parallel.ParallelPort = refuse
    with pytest.raises(DeviceError, match=r"Permission denied.*modprobe ppdev"):
        TriggerOutput("parallel", "/dev/parport0", CLOCK, print)


class Registers:
    """A port at 0x378 that was left as an input, in ECP mode. Other addresses read as all ones."""

    def __init__(self):
        self.values, self.codes = {0x378: 0xAA, 0x37A: 0b0010_1100, 0x77A: 0b0111_0101}, []

    def read(self, address):
        # The function returns 16 bits or 8, and ctypes reads 32. The rest may be anything.
        return 0x7FF60000 | self.values.get(address, 0xFF)

    def write(self, address, value):
        if address in self.values:
            self.values[address] = value
        if address == 0x378:
            self.codes.append(value)


def on_windows(monkeypatch, **libraries):
    def load(name):
        if name not in libraries:
            raise FileNotFoundError(f"Could not find module '{name}'")
        return libraries[name]

    monkeypatch.setattr(parallel_port, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(parallel_port, "ctypes", SimpleNamespace(CDLL=load))


def inpout(port, is_running=True):
    return SimpleNamespace(Inp32=port.read, Out32=port.write, IsInpOutDriverOpen=lambda: is_running)


@pytest.mark.parametrize("address", ["0x378", 888])
def test_on_windows_a_port_is_made_an_output_whatever_else_its_driver_returns(monkeypatch, address):
    on_windows(monkeypatch, inpoutx64=inpout(port := Registers()))
    triggers = TriggerOutput("parallel", address, CLOCK, [].append)
    triggers.send(event(1, CLOCK.now(), 200))
    triggers.close()
    assert port.codes == [0, 200, 0]
    assert (port.values[0x37A], port.values[0x77A]) == (0b0000_1100, 0b0011_0101)


def test_dlportio_serves_where_inpout_is_absent(monkeypatch):
    port = Registers()
    library = SimpleNamespace(DlPortReadPortUchar=port.read, DlPortWritePortUchar=port.write)
    on_windows(monkeypatch, dlportio=library)
    parallel_port.open_parallel(0x378).set(255)
    assert port.codes == [0, 255]


@pytest.mark.parametrize(
    ("libraries", "address", "told"),
    [
        ({}, 0x378, "Put inpoutx64.dll into"),
        ({"inpoutx64": inpout(Registers(), is_running=False)}, 0x378, "driver is not running"),
        ({"inpoutx64": inpout(Registers())}, 0xD010, "no parallel port answers at 0xd010"),
    ],
)
def test_on_windows_codes_never_go_into_the_void(monkeypatch, libraries, address, told):
    on_windows(monkeypatch, **libraries)
    with pytest.raises(DeviceError, match=told):
        TriggerOutput("parallel", address, CLOCK, print)
