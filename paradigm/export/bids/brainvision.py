"""Writing BrainVision's three files. pybv would hold several copies of the signal in memory."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from paradigm.export.run_rows import is_bad_span
from paradigm.recordings.signal import RecordedSignal
from paradigm.store.rows import EventRow


def header_text(signal: RecordedSignal, stem: str) -> str:
    channels = (
        f"Ch{number}={_field(channel.name)},,1,{channel.unit}"
        for number, channel in enumerate(signal.channels, start=1)
    )
    return _lines(
        "Brain Vision Data Exchange Header File Version 1.0",
        *("", "[Common Infos]", "Codepage=UTF-8"),
        *(f"DataFile={stem}.eeg", f"MarkerFile={stem}.vmrk"),
        *("DataFormat=BINARY", "DataOrientation=MULTIPLEXED"),
        f"NumberOfChannels={len(signal.channels)}",
        f"SamplingInterval={1e6 / signal.rate!r}",
        *("", "[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32"),
        *("", "[Channel Infos]", *channels),
        *("", "[Comment]", ""),
    )


def marker_text(
    rows: Sequence[EventRow], signal: RecordedSignal, stem: str, began: datetime
) -> str:
    """The .vmrk file. `began` is the date and time of the first sample."""
    markers = [f"New Segment,,1,1,0,{began.astimezone(UTC):%Y%m%d%H%M%S%f}"]
    for row in rows:
        if row.sample is None:
            continue
        if row.value is not None:
            markers.append(f"Stimulus,S{row.value:>3},{row.sample + 1},1,0")
        else:
            length = round((row.duration or 0) * signal.rate)
            kind = "Bad Interval" if is_bad_span(row) else "Comment"
            markers.append(f"{kind},{_field(row.trial_type)},{row.sample + 1},{length},0")
    return _lines(
        "Brain Vision Data Exchange Marker File, Version 1.0",
        *("", "[Common Infos]", "Codepage=UTF-8", f"DataFile={stem}.eeg"),
        *("", "[Marker Infos]"),
        *(f"Mk{number}={marker}" for number, marker in enumerate(markers, start=1)),
    )


def data(signal: RecordedSignal) -> Iterator[bytes]:
    for block in signal.blocks():
        yield block.astype("<f4", copy=False).tobytes()


def _field(text: str) -> str:
    return text.replace(",", r"\1")


def _lines(*lines: str) -> str:
    return "\n".join(lines) + "\n"
