"""A session's electrodes.tsv and coordsystem.json, from the channels of its runs."""

from collections import defaultdict
from collections.abc import Sequence

from paradigm.export.facts import RunFacts
from paradigm.export.manifest import Manifest, json_text
from paradigm.recordings.findings import ChannelReport, SignalReport
from paradigm.store.dataset import Dataset
from paradigm.store.tsv import render_table

_AXES = (
    "x runs through the points before the ears to the right, y through the nasion, and z upwards."
)


def write_electrodes(dataset: Dataset, manifest: Manifest, exported: Sequence[RunFacts]) -> None:
    """BIDS has one table for a session, so where its runs differ, the earliest counts."""
    sessions: defaultdict[tuple[str, str | None], list[SignalReport]] = defaultdict(list)
    for facts in sorted(exported, key=lambda facts: facts.acq_time or ""):
        if facts.signal is not None:
            sessions[facts.name.subject, facts.name.session].append(facts.signal)
    for (subject, session), signals in sessions.items():
        table = dataset.electrodes(subject, session, "electrodes.tsv")
        system = dataset.electrodes(subject, session, "coordsystem.json")
        electrodes: dict[str, ChannelReport] = {}
        for channel in (channel for signal in signals for channel in signal.channels):
            if channel.type == "EEG" or channel.impedance is not None:
                electrodes.setdefault(channel.name, channel)
        if any(channel.position for channel in electrodes.values()):
            origins = dict.fromkeys(signal.positions_origin for signal in signals)
            manifest.write(table, _table(list(electrodes.values())))
            manifest.write(system, _system(" ".join(filter(None, origins))))
        else:
            for path in filter(manifest.knows, (table, system)):
                manifest.remove(path)


def _table(electrodes: Sequence[ChannelReport]) -> str:
    rows = [(each.name, *(each.position or (None,) * 3), each.impedance) for each in electrodes]
    width = 5 if any(each.impedance is not None for each in electrodes) else 4
    return render_table(("name", "x", "y", "z", "impedance")[:width], (row[:width] for row in rows))


def _system(origin: str) -> str:
    return json_text(
        {
            "EEGCoordinateSystem": "CapTrak",
            "EEGCoordinateUnits": "m",
            "EEGCoordinateSystemDescription": f"The electrodes' positions: {_AXES} {origin}",
        }
    )
