"""Which configuration liblsl reads. It reads one once, when a stream is first opened or sought."""

import atexit
import contextlib
import ctypes
import os
import re
import secrets
import sys
import tempfile
from pathlib import Path

from paradigm.engine.ports import DeviceError

_QUIET = "[log]\nlevel = -3\n"
# Without a multicast group, streams are found by trying each port of the range in turn.
# Answers from this machine come at once, so the queries need not be far apart.
# An inlet that has lost its stream looks for it whatever the session id, hence ports of our own.
_PRIVATE = """\
[ports]
IPv6 = disable
MulticastPort = 17571
BasePort = 17572
PortRange = 128
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
[tuning]
MulticastMinRTT = 0.1
UnicastMinRTT = 0.2
[lab]
KnownPeers = {127.0.0.1}
"""


def keep_lsl_private() -> Path:
    """Hide the streams of this process and its children from the lab, and the lab's from them.

    A file that the user named in LSLAPICFG stays in force. Returns the file in force.
    """
    if chosen := _chosen_config():
        return chosen
    config = _temporary(f"{_PRIVATE}SessionID = paradigm-{secrets.token_hex(8)}\n{_QUIET}")
    os.environ["LSLAPICFG"] = _name_for_liblsl(config, "Set the variable TMP to")
    return config


def quiet_lsl() -> None:
    """Keep liblsl's log off the console, unless the lab has a configuration of its own."""
    if lab_config() is None:
        import pylsl

        # This ranks below LSLAPICFG, so a later `keep_lsl_private` still takes effect.
        pylsl.set_config_filename(str(_temporary(_QUIET)))


def lab_config() -> Path | None:
    """The file that liblsl will find by itself, if any."""
    usual = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
    paths = (Path(os.path.expanduser(path)) for path in usual)  # noqa: PTH111 (no home: no error)
    return _chosen_config() or next((path for path in paths if path.is_file()), None)


def check_stamps_are_kept() -> None:
    """Refuse a configuration under which markers would carry the time of sending."""
    config = lab_config()
    setting = rb"(?m)^\s*ForceDefaultTimestamps\s*=\s*(1|true)\s*$"
    if config and re.search(setting, config.read_bytes()):
        raise DeviceError(
            f"{config} sets ForceDefaultTimestamps, so LSL would discard each event's stamp. "
            "Remove that line."
        )


def _chosen_config() -> Path | None:
    name = os.environ.get("LSLAPICFG")
    if not name:
        return None
    if not Path(name).is_file():
        raise DeviceError(
            f"LSLAPICFG names {name}, which is not a file, so LSL would fall back on other "
            "settings. Correct the variable or unset it."
        )
    os.environ["LSLAPICFG"] = _name_for_liblsl(Path(name), "Move it to")
    return Path(name)


def _name_for_liblsl(config: Path, fix: str) -> str:
    """On Windows, liblsl opens only a name that the system's code page can spell.

    With any other it goes on in silence, with its default settings.
    """
    if sys.platform != "win32":
        return str(config)
    short = ctypes.create_unicode_buffer(1024)
    ctypes.windll.kernel32.GetShortPathNameW(str(config), short, len(short))
    for name in filter(None, (str(config), short.value)):
        with contextlib.suppress(UnicodeError):
            name.encode("mbcs")
            return name
    raise DeviceError(
        f"LSL cannot read its settings from {config}, because of the letters in that path. "
        f"{fix} a folder whose path has only ASCII characters."
    )


def _temporary(text: str) -> Path:
    handle, name = tempfile.mkstemp(prefix="paradigm-lsl-", suffix=".cfg")
    with os.fdopen(handle, "w", encoding="ascii") as file:
        file.write(text)
    path = Path(name)
    atexit.register(path.unlink, missing_ok=True)
    return path
