"""Describing recorded runs anew, by a corrected rig. Their originals stay as they are."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from paradigm.devices.rig_file import load_rig
from paradigm.export.bids.run_files import current_facts
from paradigm.export.facts import RunFacts, read_facts
from paradigm.export.manifest import Manifest
from paradigm.export.tables.runs import Selection, selected_runs
from paradigm.problems.errors import BadInput, suggest
from paradigm.problems.prose import counted, listed
from paradigm.recordings.channels.describing import describe_channels
from paradigm.recordings.channels.montages import MontageError, find_electrodes
from paradigm.recordings.channels.settings import apply_rig
from paradigm.recordings.signal import Channel
from paradigm.session.eeg.rig_facts import recording_facts
from paradigm.store.corrections import CORRECTABLE, corrected_facts, save_correction
from paradigm.store.dataset import Dataset
from paradigm.store.header import RecordingFacts
from paradigm.store.journal import JournalError, read_header, read_journal
from paradigm.store.names import RunName

_SHOWN = 200


def correct(root: Path, selection: Selection, rig: Path | None, onsets: str | None) -> list[str]:
    """Store a correction for each selected run that it changes, and return lines that tell of it.

    Nothing is stored unless it fits them all.
    """
    dataset, changes = Dataset(root), _changes(rig) if rig else {}
    changes |= {"onsets": onsets} if onsets else {}
    changed: dict[RunName, dict[str, Any]] = {}
    misfits: dict[str, list[str]] = {}
    told: dict[str, None] = {}
    for run in selected_runs(dataset, selection):
        try:
            header = read_header(dataset.journal(run))
        except JournalError:
            continue  # The export that follows names it.
        before = corrected_facts(dataset, run, header.recording) or recording_facts(None)
        was = before.model_dump(mode="json")
        if own := {key: value for key, value in changes.items() if value != was[key]}:
            changed[run] = own
            told |= dict.fromkeys(
                f"  {key}: {_shown(value)}, in place of {_shown(was[key])}"
                for key, value in own.items()
            )
            facts = read_facts(dataset, run)
            if facts is None or (facts.datatype == "eeg" and facts.signal is None):
                facts = current_facts(dataset, run, read_journal(dataset.journal(run)))
            after = RecordingFacts.model_validate(was | own)
            for misfit in (*_misfits(after, facts), *_edited_table(dataset, after, facts)):
                misfits.setdefault(misfit, []).append(str(run))
    if misfits:
        lines = (f"{listed(runs, 2)}: {misfit}" for misfit, runs in misfits.items())
        advice = "Nothing was changed. --subject, --session and --task select the runs to correct."
        raise BadInput("\n".join((*lines, advice)))
    for run, own in changed.items():
        save_correction(dataset, run, own)
    if any("unit" in own for own in changed.values()):
        told["  `unit` holds only where the stream's own is missing or gives no possible size."] = (
            None
        )
    return [f"Corrected the description of {counted(len(changed), 'run')}.", *told]


def _shown(value: Any) -> str:
    """A stored value, much as a rig would have it."""
    if isinstance(value, dict):
        kept = {key: own for key, own in value.items() if own and key not in ("text", "table")}
        text = "{" + ", ".join(f"{key}: {_shown(own)}" for key, own in kept.items()) + "}"
    else:
        text = f"[{', '.join(value)}]" if isinstance(value, list) else str(value)
    return textwrap.shorten(text, _SHOWN, placeholder=" …") if value else "none"


def _edited_table(dataset: Dataset, rig: RecordingFacts, facts: RunFacts) -> Iterator[str]:
    """An export keeps an edited channels.tsv, which must then go on fitting the signal's file."""
    table = dataset.bids(facts.name, "eeg", "channels.tsv")
    if facts.signal is None or not table.exists() or not Manifest(dataset).is_edited(table):
        return
    names = apply_rig([channel.label for channel in facts.signal.channels], rig).names
    if names != [channel.name for channel in facts.signal.channels]:
        yield (
            "Its channels.tsv has been edited, and would keep the old names. Move it away, and "
            "give the channels that you marked in it under 'bad'."
        )


def _changes(path: Path) -> dict[str, Any]:
    loaded = load_rig(path)
    typed = loaded.values.get("recording")
    if not (keys := CORRECTABLE & set(typed if isinstance(typed, dict) else ())):
        raise BadInput(
            f"{path} says nothing that could correct a recording. Under 'recording', give some of: "
            f"{', '.join(sorted(CORRECTABLE))}."
        )
    return recording_facts(loaded.rig.recording).model_dump(mode="json", include=set(keys))


def _misfits(rig: RecordingFacts, facts: RunFacts) -> Iterator[str]:
    """A run whose recording is still to be attached has none yet."""
    if facts.signal is None:
        return
    if rig.onsets == "measured" and not rig.sensors.keys() & {"photodiode", "microphone"}:
        yield "Measured onsets need a photodiode or a microphone under the rig's 'sensors'."
    source = [Channel(channel.label, "", "") for channel in facts.signal.channels]
    described = describe_channels(source, "EEG", rig)
    yield from described.unmatched
    others = [stream.name for stream in facts.streams[1:]]
    for kind, sensor in rig.sensors.items():
        if sensor.stream is not None and sensor.stream not in others:
            yield f"The rig's '{kind}' names no further stream. {suggest(sensor.stream, others)}"
    try:
        find_electrodes(described, rig.montage)
    except MontageError as error:
        yield str(error)
