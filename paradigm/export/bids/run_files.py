"""One run's BIDS files, from its journal and its recording."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from paradigm import __version__
from paradigm.engine.records import Event, FileShown, Start
from paradigm.export.bids import brainvision, sidecars
from paradigm.export.bids.physio import physio_files
from paradigm.export.facts import CRASH_NOTE, RunFacts, read_facts, run_rows
from paradigm.export.manifest import Manifest, json_text
from paradigm.recordings.reading import read_recording
from paradigm.recordings.run_recording import RunRecording
from paradigm.recordings.xdf import RecordingError
from paradigm.store.dataset import Dataset
from paradigm.store.files import digest, remove_drafts
from paradigm.store.journal import Journal
from paradigm.store.names import RunName
from paradigm.store.tsv import render_rows


def fingerprint(dataset: Dataset, run: RunName) -> str:
    """A text that changes when the run needs a new export. Originals only grow, so sizes do."""
    originals, attachment = [dataset.journal(run), dataset.recording(run)], dataset.attachment(run)
    attached = "-"
    if attachment.exists():
        attached = digest(attachment)[:16]
        originals += sorted(attachment.parent.glob("*/*"))
    sizes = (str(path.stat().st_size) if path.exists() else "-" for path in originals)
    return " ".join((__version__, attached, *sizes))


def current_facts(dataset: Dataset, run: RunName, journal: Journal) -> RunFacts:
    """The last export's facts if they are up to date, or else the originals'. Writes nothing."""
    inputs = fingerprint(dataset, run)
    if (stored := read_facts(dataset, run)) and stored.inputs == inputs:
        return stored
    facts, found, _, _ = _examine(dataset, run, journal, inputs)
    return facts.model_copy(update={"problems": (*journal.problems, *found.problems)})


def _examine(
    dataset: Dataset, run: RunName, journal: Journal, inputs: str
) -> tuple[RunFacts, RunRecording, float, datetime]:
    """The run's facts and recording, the time of its first frame and its first sample's date."""
    found = read_recording(dataset, run, journal)
    datatype: Literal["eeg", "beh"] = "eeg" if found.eeg else "beh"
    header, timeline = journal.header, found.timeline
    first = min((e.time for e in (*journal.of(Event), *found.recovered)), default=header.lsl_time)
    zero = next((start.time for start in journal.of(Start)), first)
    first_sample = timeline.times[0] if timeline else zero
    began = header.began + timedelta(seconds=first_sample - header.lsl_time)
    facts = RunFacts(
        name=run,
        inputs=inputs,
        state=journal.end.state if journal.end else "crashed",
        datatype=datatype,
        events_file=dataset.relative(dataset.bids(run, datatype, "events.tsv")),
        acq_time=began.isoformat(timespec="microseconds"),
        timeline=timeline,
        markers=found.markers,
        missing=found.missing,
        recovered=found.recovered,
        match=found.match,
        absent_stimuli=_absent_stimuli(dataset, journal, found),
    )
    return facts, found, zero, began


def export_run(
    dataset: Dataset, run: RunName, journal: Journal, manifest: Manifest, inputs: str
) -> RunFacts:
    """Write the run's files, and return its facts. `inputs` is its fingerprint."""
    facts, found, zero, began = _examine(dataset, run, journal, inputs)
    if found.eeg is None and dataset.bids(run, "eeg", "eeg.eeg").exists():
        kept = "The files in eeg/ may now be the only copy, and were left as they are."
        raise RecordingError(" ".join((*found.problems, kept)))
    header, timeline, datatype = journal.header, found.timeline, facts.datatype
    rows = run_rows(journal, facts)
    files: dict[str, str | Iterable[bytes]] = {}
    streams = []
    if (eeg := found.eeg) and found.report:
        stem = f"{run}_eeg"
        described = sidecars.eeg_sidecar(header, eeg, unit_assumed=eeg.described.unit_assumed)
        files["eeg.eeg"] = brainvision.data(eeg)
        files["eeg.vmrk"] = brainvision.marker_text(rows, eeg, stem, began)
        files["eeg.vhdr"] = brainvision.header_text(eeg, stem)
        files["eeg.json"] = json_text(described)
        files["channels.tsv"] = sidecars.channels_text(eeg)
        streams.append((found.report, "eeg.vhdr"))
    files["events.json"] = json_text(sidecars.events_sidecar(header, rows))
    files["events.tsv"] = render_rows(rows)
    for physio in physio_files(found.others, timeline.onset if timeline else lambda t: t - zero):
        files[f"{physio.ending}.json"] = json_text(physio.sidecar | {"TaskName": run.task})
        files[f"{physio.ending}.tsv.gz"] = physio.content
        streams.append((physio.report, f"{physio.ending}.tsv.gz"))

    def path(ending: str) -> Path:
        return dataset.bids(run, datatype, ending)

    remove_drafts(path("").parent)
    for ending, content in files.items():
        manifest.write(path(ending), content)
    reports = [s.model_copy(update={"file": dataset.relative(path(end))}) for s, end in streams]
    return facts.model_copy(
        update={
            "files": tuple(dataset.relative(path(ending)) for ending in files),
            "streams": (*reports, *found.unexported),
            "problems": (*journal.problems, *found.problems),
            "notes": _notes(journal, found, facts.absent_stimuli),
        }
    )


def _absent_stimuli(dataset: Dataset, journal: Journal, found: RunRecording) -> tuple[str, ...]:
    used = {e.stim_file for e in (*journal.of(Event), *found.recovered) if e.stim_file}
    # Where the copy was never made, a file of that name may be another version, from another day.
    uncopied = {shown.label for shown in journal.of(FileShown)} - journal.stimuli.keys()
    stored = {name: dataset.stimuli / journal.stimuli.get(name, name) for name in used}
    return tuple(
        name
        for name, path in sorted(stored.items())
        if name in uncopied or not (path.is_relative_to(dataset.stimuli) and path.is_file())
    )


def _notes(journal: Journal, found: RunRecording, absent: tuple[str, ...]) -> tuple[str, ...]:
    notes = list(found.notes)
    if journal.end is None:
        notes.insert(0, CRASH_NOTE)
    if found.eeg:
        notes += found.eeg.described.notes
    if absent:
        more = f" and {len(absent) - 1} more" if len(absent) > 1 else ""
        notes.append(f"stimuli/ lacks {absent[0]}{more}, so stim_file is n/a there.")
    return tuple(notes)
