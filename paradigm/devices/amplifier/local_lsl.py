"""Settings under which programs on this computer find our streams, and other computers do not."""

import re
import socket
import threading
from contextlib import suppress

import pylsl

from paradigm.devices.lsl.loopback import lab_config
from paradigm.engine.ports import DeviceError

_LOOPBACK = "127.0.0.1"
_DEFAULTS = {
    "log.level": "-3",
    "ports.MulticastPort": "16571",
    "ports.BasePort": "16572",
    "ports.PortRange": "32",
}
_LOCAL = {
    "multicast.ResolveScope": "machine",
    "multicast.MachineAddresses": "{}",
    "multicast.AddressesOverride": "{}",
}
"""With these, an outlet hears only the searches that are sent to its own port."""


def keep_lsl_local() -> None:
    """Answer the searches that are sent to this computer's own address, and no broadcast.

    Unlike `keep_lsl_private`, this keeps the lab's ports and session id, so that a real session
    finds the streams. It must come before liblsl is first used, and lasts as long as the process.
    """
    config = lab_config()
    settings = _DEFAULTS | (_settings(config.read_text("utf-8-sig", "replace")) if config else {})
    sections: dict[str, str] = {}
    for name, value in (settings | _LOCAL).items():
        section, _, key = name.partition(".")
        sections[section] = sections.get(section, f"[{section}]\n") + f"{key} = {value}\n"
    port, first, count = (_number(settings, name) for name in _DEFAULTS if name != "log.level")
    pylsl.set_config_content("".join(sections.values()))
    passing = (port, range(first, min(first + count, 2**16)))
    threading.Thread(target=_pass_searches_on, args=passing, name="searches", daemon=True).start()


def _pass_searches_on(port: int, outlets: range) -> None:
    """Hand each local search to the ports of all local outlets, which answer it themselves.

    Only one socket gets a search that is sent to 127.0.0.1. So a program with a liblsl before 1.18,
    such as LabRecorder, would find only one of our streams (sccn/liblsl#282).
    """
    with (
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender,
    ):
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind((_LOOPBACK, port))
        except OSError:
            # On macOS, a second replay cannot share the port. The first passes searches on to it.
            return
        while True:
            search = listener.recv(2**16)
            for outlet in outlets:
                with suppress(OSError):
                    if outlet != port:
                        sender.sendto(search, (_LOOPBACK, outlet))


def _number(settings: dict[str, str], name: str) -> int:
    if not (text := settings[name]).isdecimal() or int(text) >= 2**16:
        key = name.partition(".")[2]
        raise DeviceError(f"{lab_config()} gives {key} as '{text}'. Write a number below 65536.")
    return int(text)


def _settings(text: str) -> dict[str, str]:
    """The values by 'section.key'. A line that would make liblsl drop them all is left out."""
    settings, section = {}, ""
    for line in text.splitlines():
        if heading := re.match(r"\s*\[(\w+)\]", line):
            section = heading[1]
        elif section and (setting := re.fullmatch(r"\s*(\w+)\s*=\s*(\S.*?)\s*", line)):
            settings[f"{section}.{setting[1]}"] = setting[2]
    return settings
