"""Settings under which programs on this computer find our streams, and other computers do not."""

import re

import pylsl

from paradigm.devices.lsl.loopback import lab_config

_LOCAL = {
    "multicast.ResolveScope": "machine",
    "multicast.MachineAddresses": "{127.0.0.1}",
    "multicast.ListenAddress": "127.0.0.1",
}
_OVERRULED = "multicast.AddressesOverride"


def keep_lsl_local() -> None:
    """Answer only the searches that are sent to this computer's own address.

    Unlike `keep_lsl_private`, this keeps the lab's ports and session id, so that a real session
    finds the streams. It must come before liblsl is first used.
    """
    config = lab_config()
    theirs = _settings(config.read_text("utf-8-sig", "replace")) if config else {}
    theirs.pop(_OVERRULED, None)
    sections: dict[str, str] = {}
    for name, value in ({"log.level": "-3"} | theirs | _LOCAL).items():
        section, _, key = name.partition(".")
        sections[section] = sections.get(section, f"[{section}]\n") + f"{key} = {value}\n"
    pylsl.set_config_content("".join(sections.values()))


def _settings(text: str) -> dict[str, str]:
    """The values by 'section.key'. A line that would make liblsl drop them all is left out."""
    settings, section = {}, ""
    for line in text.splitlines():
        if heading := re.match(r"\s*\[(\w+)\]", line):
            section = heading[1]
        elif section and (setting := re.fullmatch(r"\s*(\w+)\s*=\s*(\S.*?)\s*", line)):
            settings[f"{section}.{setting[1]}"] = setting[2]
    return settings
