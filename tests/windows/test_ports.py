"""Windows' pyserial on a pty behind COM12, and the parallel port over a library in C.

Wine lets two programs open one port, so a port in use is tested only with pyserial's words for it.
"""

import subprocess

import pytest

from tests.bench.serial_line import Cable, SerialLine
from tests.windows.bench.lab import WindowsLive
from tests.windows.bench.wine import PYTHON, wine

START = r"""
import time
from paradigm.devices.clock import LocalClock
from paradigm.devices.serial_ports import SerialPort
from paradigm.devices.triggers.output import TriggerOutput
from paradigm.engine.ports import DeviceError
from paradigm.engine.records import Event

def send(triggers, code):
    now = LocalClock().now()
    triggers.send(Event(1, "cue", 1, code, now, now, None, 1, 1, "cue", (), None, {}))

def refusal(step):
    try:
        step()
    except DeviceError as error:
        print(error, flush=True)
"""
INPOUT = """
#include <stdio.h>
static unsigned char registers[65536];
int IsInpOutDriverOpen(void) { return 1; }
/* A function that returns a short may leave anything in the upper half of the register. */
int Inp32(short address) { return 0x7ff60000 | registers[(unsigned short)address]; }
void Out32(short address, short data) {
    registers[(unsigned short)address] = data;
    if ((unsigned short)address == 0xD010) printf("pins %d\\n", data), fflush(stdout);
}
"""


@pytest.fixture(scope="module")
def machine():
    with wine() as machine:
        yield machine


@pytest.fixture
def com12(machine, tmp_path):
    """The folder whose `port` is COM12."""
    link = machine.prefix / "dosdevices/com12"
    link.unlink(missing_ok=True)
    link.symlink_to(tmp_path / "port")
    return tmp_path


def test_a_port_above_com9_takes_codes_up_to_the_last(machine, com12):
    program = r"""
triggers = TriggerOutput("triggerbox", "COM12", LocalClock(), print)
refusal(lambda: SerialPort("COM77", 9600, "tactors"))
send(triggers, 200)
triggers.close()
port = SerialPort(r"\\.\COM12", 115200, "tactors")
port.write(bytes(range(256)))
port.close()
"""
    with SerialLine(com12) as line:
        output = machine.python("-c", START + program)
    assert line.data == b"\x00\xc8\x00\xff" + bytes(range(256))
    assert "'COM77' does not exist" in output


def test_a_device_that_has_hung_is_noticed(machine, com12):
    program = r"""
port = SerialPort("COM12", 115200, "tactors")
refusal(lambda: [port.write(bytes(1024)) for _ in range(200)])
port.close()
"""
    cable = Cable(com12 / "port")
    try:
        assert "'COM12' stopped working" in machine.python("-c", START + program, timeout=60)
    finally:
        cable.cut()


def test_an_unplugged_trigger_box_is_noticed_and_found_again(machine, com12):
    program = r"""
faults = []
triggers = TriggerOutput("triggerbox", "COM12", LocalClock(), faults.append)
print("open", flush=True)
while not any(fault.pause for fault in faults):
    time.sleep(0.05)
print("lost", flush=True)
while not any(fault.over for fault in faults):
    time.sleep(0.05)
send(triggers, 7)
triggers.close()
"""
    with SerialLine(com12) as line:
        live = WindowsLive([PYTHON, "-c", START + program], com12, machine.env)
        try:
            live.says("open")
            line.unplug()
            live.says("lost")
            line.plug()
            assert live.finish() == 0, live.output
        finally:
            live.close()
    assert line.data.endswith(b"\x00\x07\x00\xff")


def test_a_parallel_port_on_a_card_gets_its_codes_through_inpout(machine, tmp_path):
    (source := tmp_path / "inpout.c").write_text(INPOUT)
    library = tmp_path / "inpoutx64.dll"
    subprocess.run(["x86_64-w64-mingw32-gcc", "-shared", "-o", library, source], check=True)
    program = r"""
import os
refusal(lambda: TriggerOutput("parallel", "0xD010", LocalClock(), print))
os.add_dll_directory(os.getcwd())
triggers = TriggerOutput("parallel", "0xD010", LocalClock(), lambda fault: None)
send(triggers, 200)
triggers.close()
"""
    absent, *pins = machine.python("-c", START + program, cwd=tmp_path).splitlines()
    assert "no parallel port driver was found" in absent
    assert pins == ["pins 0", "pins 200", "pins 0"]
