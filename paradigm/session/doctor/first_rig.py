"""A lab's first rig file. What was found is filled in, and what only the lab knows is left open."""

import json
from pathlib import Path

from paradigm.devices.rig_file import default_rig_path, read_rig
from paradigm.problems.errors import BadInput
from paradigm.problems.prose import on_command_line
from paradigm.session.doctor.listing import Found, Inventory
from paradigm.store.files import write_new

_TEMPLATE = """\
# This lab's set-up. Fill in each line that has `...`, and remove its `#`.
# `paradigm doctor` tries the result.
format: 1

{screens}
screen:
  index: 0
  fullscreen: true
  # width: ... cm       # of the picture; needed for sizes in cm or deg
  # distance: ... cm    # from the eyes; needed for sizes in deg
  # refresh: ... Hz     # refuses a run at any other rate

{sound_devices}
{audio}

{streams}
{recording}

{ports}
# triggers: {{device: ..., port: ...}}
# tactors: {{driver: ..., port: ..., channels: [...]}}
"""
_RECORDING = """\
recording:
  recorder: builtin
  streams: [{stream}]
  # reference: ...
  # ground: ...
  # line_frequency: ... Hz
  # labels: [...]                 # the channels' names, if the stream lacks them
  # montage: ...                  # such as biosemi128, unless the names are of the 10-05 system
  # sensors: {{photodiode: ...}}    # a recorded channel, against which every event is checked"""


def first_rig(found: Inventory) -> str:
    defaults = [device.value for device in found.sound_devices if device.details["default"]]
    about_default = f"now {_printable(defaults[0])}" if defaults else "or, for silence: none"
    return _TEMPLATE.format(
        screens=_remark("Screens", found.screens),
        sound_devices=_remark("Sound devices", found.sound_devices),
        audio=f"audio: {{device: default}}  # {about_default}",
        streams=_remark("LSL streams", found.streams),
        recording=_recording(found.streams),
        ports=_remark("Serial ports", found.ports),
    )


def write_first_rig(path: Path | None, found: Inventory) -> Path:
    path, text = path or default_rig_path(), first_rig(found)
    read_rig(path, text)
    try:
        write_new(path, [text.encode()])
    except OSError as error:
        if path.is_file():
            cause = f"{path} exists, and is never overwritten"
        else:
            cause = f"cannot write {path}: {error.strerror}"
        raise BadInput(f"{cause}. Name another file{on_command_line(' with --rig')}.") from None
    return path


def _remark(kind: str, found: list[Found]) -> str:
    lines = "".join(f"\n#   {_printable(one.label)}" for one in found)
    return f"# {kind} found:{lines or ' none.'}"


def _recording(streams: list[Found]) -> str:
    amplifiers = [one for one in streams if str(one.details["type"]).casefold() == "eeg"]
    # With none or several, a run is refused until there is one: better than a run with no EEG.
    named = f"name: {_quoted(amplifiers[0].value)}, " if len(amplifiers) == 1 else ""
    return "# To record nothing, write `recording: none`.\n" + _RECORDING.format(
        stream=f"{{{named}type: EEG}}"
    )


def _quoted(text: str) -> str:
    return _printable(json.dumps(text, ensure_ascii=False))


def _printable(text: str) -> str:
    """Escape what cannot be printed, so that a line break in a device's name starts no key."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)
