"""Telling a channel's type from what its stream or file says, its label and its unit."""

import re
from collections.abc import Sequence

from paradigm.recordings.signal import Channel

VOLTAGES = ("EEG", "EOG", "HEOG", "VEOG", "ECG", "EMG")
"""The types whose values are stored in microvolts."""

_IN_MICROVOLTS = {
    **dict.fromkeys(("v", "volt"), 1e6),
    **dict.fromkeys(("mv", "millivolt"), 1e3),
    **dict.fromkeys(("uv", "μv", "microvolt"), 1.0),
    **dict.fromkeys(("nv", "nanovolt"), 1e-3),
    # MNE-LSL gives the power of ten of a volt.
    **{"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3},
}
_UNSTATED = {"", "n/a", "na", "none", "unknown", "unspecified"}
_NO_VOLTAGE = re.compile(
    r"m?g|m/s.*|m?s|(milli)?seconds?|deg.*|dps|°.*|celsius|%|percent|[uμ]s|.*siemens|k?(ohms?|ω)"
    r"|millig|milligs|mmhg|n|bpm|samples?|hz"
)
_TYPES = {
    **{name: name for name in (*VOLTAGES, "GSR", "RESP", "TEMP", "TRIG", "MISC")},
    **dict.fromkeys(("STIM", "TRIGGER", "TRG", "MARKER", "MARKERS", "STATUS"), "TRIG"),
    **dict.fromkeys(("DIGITAL", "DIGITALIOS"), "TRIG"),
    **{"EKG": "ECG", "EDA": "GSR", "EXG": "EEG"},
}
_BY_LABEL = [
    (re.compile(pattern), kind)
    for pattern, kind in (
        (r"(TRIG(GER)?S?( ?STREAM)?|TRG|STI(M)?|STATUS|MARKERS?)( ?\d*| .*)", "TRIG"),
        (r"HEOG.*|EOG ?H(OR.*)?", "HEOG"),
        (r"VEOG.*|EOG ?V(ER.*)?", "VEOG"),
        (r"(.* |[LRISUD])?EOG.*|[LIS]O[12]|[LR]OC|H[LR]|V[AB]", "EOG"),
        (r"(.* )?E[CK]G.*", "ECG"),
        (r"(.* |[LR])?EMG.*", "EMG"),
        (r"(GSR|EDA)([ \d].*)?", "GSR"),
        (r"RESP.*", "RESP"),
        (r"TEMP(ERATURE)?([ \d].*)?", "TEMP"),
        (
            r"(.* )?(AUX|MISC|ACC|ACCEL.*|GYRO.*|BIP|AIB|ERGO?|PLET|PPG|PHOTO.*|DIODE|MIC|MICRO.*"
            r"|AUDIO|SOUND|BATTERY|VALIDATION)([ \dXYZ].*)?",
            "MISC",
        ),
    )
]
_COUNTS = re.compile(r".*(COUNTER|TIME ?STAMPS?)|TIME|(SAMPLE|PACKET|PACKAGE) ?(COUNT|INDEX|NUM.*)")
_EXTERNAL = re.compile(r"EXG? ?\d")
"""BioSemi's flat electrodes, which may be anywhere. Other amplifiers name all their inputs so."""
_TEN_FIVE = re.compile(
    r"(?:EEG[ -]?)?((?:N|FP|AFP|AF|AFF|F|FF[CT]|F[CT]|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO"
    r"|POO|O|OI|I)(?:Z|(?:[1-9]|10)H?)|[AM][12])(?:\.*|[ -]?REF|-(?:LE|AR))"
)


def microvolts_in(unit: str) -> float | None:
    """How many microvolts one of this unit is, or None if it is no voltage."""
    return _IN_MICROVOLTS.get(unit.casefold().removesuffix("s"))


def stated_unit(channel: Channel) -> str:
    """Its unit, or nothing if that is only a word for not knowing it."""
    return "" if channel.unit.lower() in _UNSTATED else channel.unit


def electrode_of(label: str) -> str | None:
    """The place in the 10-05 system that a label such as 'Fc5.' or 'EEG C3-REF' names."""
    found = _TEN_FIVE.fullmatch(label.upper())
    return found[1] if found else None


def is_count(label: str) -> bool:
    """Whether the label is that of a sample counter or a clock."""
    return bool(_COUNTS.fullmatch(_words(label)))


def stated_type(channel: Channel, stream_type: str) -> str:
    """The type that BIDS has for what the channel, or else its stream, is said to be."""
    return _TYPES.get((channel.type or stream_type).upper(), "MISC")


def types_of(channels: Sequence[Channel], stream_type: str) -> list[str]:
    """Each channel's type. Many programs call every channel EEG, so that alone proves nothing."""
    kinds = [_type(channel, stream_type) for channel in channels]
    external = [bool(_EXTERNAL.fullmatch(_words(channel.name))) for channel in channels]
    if any(kind == "EEG" and not is_it for kind, is_it in zip(kinds, external, strict=True)):
        return ["MISC" if e and k == "EEG" else k for k, e in zip(kinds, external, strict=True)]
    return kinds


def _type(channel: Channel, stream_type: str) -> str:
    stated, words = stated_type(channel, stream_type), _words(channel.name)
    is_known = channel.type.upper() in _TYPES
    if is_known and stated not in ("EEG", "MISC"):
        return stated
    by_label = next((kind for pattern, kind in _BY_LABEL if pattern.fullmatch(words)), None)
    if is_known and stated == "MISC":
        return "TRIG" if by_label == "TRIG" else "MISC"
    if by_label:
        return by_label
    if is_count(channel.name) or _NO_VOLTAGE.fullmatch(channel.unit.casefold()):
        return "MISC" if stated == "EEG" else stated
    return "EEG" if not channel.type and electrode_of(channel.name) else stated


def _words(label: str) -> str:
    return " ".join(re.findall("[A-Z0-9]+", label.upper()))
