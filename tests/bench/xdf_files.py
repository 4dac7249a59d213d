"""XDF files with known contents, laid out as LabRecorder does."""

import struct
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import numpy as np

from paradigm.engine.records import Event
from paradigm.store.dataset import Dataset
from paradigm.store.header import RecordingFacts, StreamFacts
from paradigm.store.journal import encode

from .journals import START, write_run

_FORMATS = {"f4": "float32", "f8": "double64", "i2": "int16", "i4": "int32"}
_BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")


@dataclass
class Stream:
    name: str
    stamps: object
    values: object
    """An array of samples by channels, or a list of strings."""
    type: str = "EEG"
    rate: float = 0.0
    channels: list = field(default_factory=list)
    """The label, type and unit of each channel, and then any more of its description as XML."""
    offsets: list = field(default_factory=list)
    """Pairs of the sender's time and the offset."""
    hostname: str = "stimulus-pc"
    source_id: str = ""
    footer: bool = True
    more: str = ""
    """The rest of its description, as XML."""

    @property
    def count(self):
        return 1 if isinstance(self.values, list) else self.values.shape[1]


def marker_streams(records, offsets=(), without=()):
    """Our three streams, holding the records' events but for the ids in `without`."""
    events = [r for r in records if isinstance(r, Event) and r.id not in without]
    stamps = [event.time for event in events]
    contents = {
        "paradigm": [event.name for event in events],
        "paradigm-codes": np.array([event.code for event in events], "i4").reshape(-1, 1),
        "paradigm-events": [encode(event) for event in events],
    }
    return [Stream(n, stamps, v, "Markers", offsets=list(offsets)) for n, v in contents.items()]


def recording_facts(*streams, recorder="builtin", **changes):
    facts = [
        StreamFacts(
            name=s.name,
            type=s.type,
            source_id=s.source_id,
            hostname=s.hostname,
            uid="",
            channels=s.count,
            rate=s.rate,
        )
        for s in streams
    ]
    return RecordingFacts(recorder=recorder, streams=facts, **changes)


def write_xdf(path, streams, pieces=8):
    """Write an XDF file in which the streams take turns, each in `pieces` chunks."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(b"XDF:" + _chunk(1, b"<?xml version='1.0'?><info><version>1.0</version></info>"))
        for id, stream in enumerate(streams, start=1):
            file.write(_chunk(2, _header(stream), id))
        for piece in range(pieces):
            for id, stream in enumerate(streams, start=1):
                samples = _share(len(stream.stamps), piece, pieces)
                if samples.stop > samples.start:
                    file.write(
                        _chunk(3, _samples(stream.stamps[samples], stream.values[samples]), id)
                    )
                for pair in stream.offsets[_share(len(stream.offsets), piece, pieces)]:
                    file.write(_chunk(4, struct.pack("<dd", *pair), id))
            file.write(_chunk(5, _BOUNDARY))
        for id, stream in enumerate(streams, start=1):
            if stream.footer:
                count = f"<info><sample_count>{len(stream.stamps) - 1}</sample_count></info>"
                file.write(_chunk(6, count.encode(), id))
    return path


def _share(count, piece, pieces):
    return slice(count * piece // pieces, count * (piece + 1) // pieces)


def _varint(number):
    return struct.pack("<BB", 1, number) if number < 256 else struct.pack("<BI", 4, number)


def _chunk(tag, content, id=None):
    body = struct.pack("<H", tag) + (b"" if id is None else struct.pack("<I", id)) + content
    return _varint(len(body)) + body


def _header(stream):
    def elements(**texts):
        return "".join(f"<{tag}>{escape(str(text))}</{tag}>" for tag, text in texts.items())

    is_text = isinstance(stream.values, list)
    channels = "".join(
        f"<channel>{elements(label=label, type=kind, unit=unit)}{''.join(more)}</channel>"
        for label, kind, unit, *more in stream.channels
    )
    info = elements(
        name=stream.name,
        type=stream.type,
        channel_count=stream.count,
        nominal_srate=stream.rate,
        channel_format="string" if is_text else _FORMATS[stream.values.dtype.str[1:]],
        source_id=stream.source_id,
        hostname=stream.hostname,
    )
    return f"<info>{info}<desc><channels>{channels}</channels>{stream.more}</desc></info>".encode()


def _samples(stamps, values):
    if isinstance(values, list):
        texts = (text.encode() for text in values)
        body = b"".join(
            struct.pack("<Bd", 8, stamp) + _varint(len(text)) + text
            for stamp, text in zip(stamps, texts, strict=True)
        )
    else:
        layout = [("width", "u1"), ("stamp", "<f8"), ("values", values.dtype, values.shape[1:])]
        packed = np.empty(len(stamps), layout)
        packed["width"], packed["stamp"], packed["values"] = 8, stamps, values
        body = packed.tobytes()
    return _varint(len(stamps)) + body


def ramp(name="amp", *, type="EEG", rate=500, ppm=0, span=(999, 1006), lost=(0, 0), **changes):
    """A stream whose one channel is the milliseconds since START at which it was sampled."""
    times = np.arange(*span, 1 / (rate * (1 + ppm * 1e-6)))
    times = times[(times < lost[0]) | (times >= lost[1])]
    values = ((times - START) * 1000).astype("f4")[:, None]
    changes = {"channels": [("C3", type, "microvolts")]} | changes
    return Stream(name, times, values, type, rate, **changes)


def write_recorded_run(root, records, *streams, markers=None, **changes):
    """A journal, and an XDF of these streams and our markers. Returns the run's name."""
    theirs = (stream for stream in streams if not stream.name.startswith("paradigm"))
    run = write_run(root, records, **{"recording": recording_facts(*theirs)} | changes)
    markers = marker_streams(records) if markers is None else markers
    write_xdf(Dataset(root).recording(run), [*streams, *markers])
    return run
