"""What is connected, in the words that a rig file needs.

Where a kind of device cannot be listed at all the list is empty, and `doctor.examine` says why.
"""

from collections.abc import Mapping
from typing import NamedTuple

from paradigm.engine.ports import DeviceError


class Found(NamedTuple):
    """One screen, sound device, stream or port that is connected."""

    value: str
    """What the rig file calls it."""
    label: str
    details: Mapping[str, str | int | float | bool]


class Inventory(NamedTuple):
    """All that is connected, by kind."""

    screens: list[Found]
    sound_devices: list[Found]
    streams: list[Found]
    ports: list[Found]


def inventory() -> Inventory:
    return Inventory(screens(), sound_devices(), streams(), ports())


def screens() -> list[Found]:
    from paradigm.devices.screen import monitors

    try:
        found = monitors.screens()
    except DeviceError:
        return []
    return [Found(str(s.index), f"{s.index}: {s.width} × {s.height}", s._asdict()) for s in found]


def sound_devices() -> list[Found]:
    from paradigm.devices.sound.portaudio import output_devices

    try:
        found = output_devices()
    except DeviceError:
        return []
    return [
        Found(
            d.label,
            f"{d.label} ({d.channels} ch, {d.rate} Hz{', the default' * d.default}"
            f"{', its times may be false' * d.is_superseded})",
            {"channels": d.channels, "rate": d.rate, "default": d.default},
        )
        for d in sorted(found, key=lambda device: device.is_superseded)
    ]


def streams() -> list[Found]:
    from paradigm.devices.lsl.streams import OWN_NAMES, list_streams

    facts = ("name", "type", "source_id", "hostname", "channels", "rate")
    return [
        Found(stream.name, str(stream), {fact: getattr(stream, fact) for fact in facts})
        for stream in list_streams()
        if stream.name not in OWN_NAMES
    ]


def ports() -> list[Found]:
    from paradigm.devices.serial_ports import serial_ports

    return [
        Found(port.name, str(port), {"description": port.description, "usb": port.usb})
        for port in serial_ports()
    ]
