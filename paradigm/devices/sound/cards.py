"""The sound cards' outputs, and which of them a rig means."""

from typing import NamedTuple

from paradigm.engine.ports import DeviceError
from paradigm.problems.prose import counted

WASAPI = "Windows WASAPI"
_OLDER_HOSTS = ("MME", "Windows DirectSound", "Windows WDM-KS")
"""Windows lists each card under these too. docs/sound.md says what is wrong with their times."""
_MME_NAME_LENGTH = 31


class OutputDevice(NamedTuple):
    """A sound card's output, as PortAudio lists it."""

    number: int
    name: str
    host: str
    """The system interface, such as ALSA or Windows WASAPI."""
    channels: int
    rate: int
    default: bool

    @property
    def label(self) -> str:
        """A name that tells apart the entries of one card under several interfaces."""
        return f"{self.name}, {self.host}"

    @property
    def is_superseded(self) -> bool:
        """Whether its interface is one of those on Windows to which WASAPI is preferred."""
        return self.host in _OLDER_HOSTS


def is_default(wanted: str) -> bool:
    return wanted.strip().casefold() == "default"


def choose_device(wanted: str, devices: list[OutputDevice]) -> OutputDevice:
    """The one device that is the default, has this name, or has a name that contains it.

    A name that does not say which interface it means goes through WASAPI, if it fits there.
    """
    if not devices:
        raise DeviceError(f"no sound device '{wanted}': this computer has none. Connect one.")
    folded = wanted.strip().casefold()
    current = [device for device in devices if not device.is_superseded]
    if is_default(wanted):
        matches = [device for device in devices if device.default]
    else:
        fits_wasapi = any(d.host == WASAPI and folded in d.name.casefold() for d in devices)
        among = current if fits_wasapi else devices
        matches = [d for d in among if folded in (d.name.casefold(), d.label.casefold())]
        matches = matches or [d for d in among if folded in d.label.casefold()]
    if len(matches) == 1:
        return matches[0]
    problem = "several sound devices match" if matches else "no sound device"
    offered = [d for d in matches if d in current] or current or matches or devices
    raise DeviceError(f"{problem} '{wanted}'. {name_one_of(offered)}")


def check_channels(device: OutputDevice, needed: int) -> None:
    if device.channels < needed:
        fix = "Name another in the rig file."
        if device.host == WASAPI:
            fix = (
                "If the card has more, give it 5.1 or 7.1 speakers with Configure in Windows' Sound"
                " control panel. Otherwise name another in the rig file."
            )
        raise DeviceError(
            f"sound device '{device.label}' has {counted(device.channels, 'output channel')}, and "
            f"{needed} are needed. {fix}"
        )


def untried_cautions(device: OutputDevice) -> list[str]:
    """What can be said against a device without opening it."""
    caution = (
        f"{device.host} may give false times, and a run is then refused. Name the card's entry"
        f" under {WASAPI}."
    )
    return [caution] if device.is_superseded else []


def name_one_of(devices: list[OutputDevice]) -> str:
    return "Name one of these in the rig file:" + "".join(f"\n  {d.label}" for d in devices)


def same_device(wanted: str, label: str) -> str:
    """What to look for after a loss. With the headphones unplugged, the default is another."""
    return label if is_default(wanted) else wanted


def choose_again(wanted: str, lost: OutputDevice, devices: list[OutputDevice]) -> OutputDevice:
    """The device that `wanted` gave before its loss, through the same interface.

    Another interface has another latency, and may go on listing a card that is unplugged.
    """
    same_host = [device for device in devices if device.host == lost.host]
    return choose_device(same_device(wanted, lost.label), same_host)


def successors(device: OutputDevice, devices: list[OutputDevice]) -> list[OutputDevice]:
    """What to name in place of a superseded device: its card under WASAPI, or else any there."""
    offered = [d for d in devices if d.host == WASAPI and device.is_superseded]
    start = device.name[:_MME_NAME_LENGTH]
    return [d for d in offered if d.name.startswith(start)] or offered
