"""The rows of a run's events.tsv, from its journal and from what its export has found."""

from collections.abc import Collection, Iterator

from paradigm.engine.flags import Flag
from paradigm.export.facts import RunFacts
from paradigm.recordings.findings import SensorReport
from paradigm.recordings.reports import SampleTimeline
from paradigm.store.journal import Journal
from paradigm.store.rows import EventRow, fold
from paradigm.store.tsv import inert_text

GAP = "BAD_ACQ_SKIP"
"""The event name of a row that covers a gap. MNE leaves out epochs that overlap one."""
DEAD = "BAD_no_signal"
"""The same for a time in which every EEG channel was flat or saturated."""


def run_rows(journal: Journal, facts: RunFacts) -> list[EventRow]:
    """The rows of the run's events.tsv."""
    task, run = facts.name.task, facts.name.run
    missing = set(facts.missing)
    stimuli: dict[str, str | None] = {**journal.stimuli}
    stimuli |= dict.fromkeys(facts.absent_stimuli)
    rows = [
        row._replace(
            flags=(*row.flags, Flag.MARKER_MISSING) if row.id in missing else row.flags,
            stim_file=row.stim_file and stimuli.get(row.stim_file, row.stim_file),
        )
        for row in fold((*journal.records, *facts.recovered), task=task, run=run)
    ]
    if (timeline := facts.timeline) is None:
        return rows
    checks = [_SensorCheck(report, facts.measured_onsets) for report in facts.sensors]
    dead = facts.signal.dead if facts.signal else ()
    placed = [_placed(row, timeline, dead, checks) for row in rows]
    names = {*journal.header.events, *(row.trial_type for row in rows)}
    spans = (
        EventRow(start / timeline.rate, length / timeline.rate, name, task=task, run=run)._replace(
            sample=min(max(0, round(start)), timeline.length - 1)
        )
        for name, start, length in _spans(facts, timeline, names)
    )
    return sorted((*spans, *placed), key=lambda row: row.onset)


def is_bad_span(row: EventRow) -> bool:
    """Whether the row covers samples that should not be used."""
    return row.id is None and row.trial_type.startswith("BAD_")


def _spans(
    facts: RunFacts, timeline: SampleTimeline, taken: Collection[str]
) -> Iterator[tuple[str, float, float]]:
    """The name, position and length of each row that comes from the recording, in samples."""
    yield from ((GAP, *gap) for gap in timeline.gaps)
    yield from ((DEAD, *span) for span in (facts.signal.dead if facts.signal else ()))
    for note in facts.annotations:
        name = inert_text(note.text if note.text.strip() else "unnamed")
        name += f" ({inert_text(note.channel)})" if note.channel else ""
        if note.is_bad:
            name = f"BAD_{name[4:] if name.upper().startswith('BAD_') else name}"
        # It must pass neither for one of the protocol's events, nor with MNE for a bad span.
        while name in taken or name == "n/a" or (name.upper()[:3] == "BAD" and not note.is_bad):
            name = f"{name}_lab" if note.is_bad else f"Comment/{name}"
        yield name, note.position, note.length


class _SensorCheck:
    """Puts what one sensor has seen on the events' rows."""

    def __init__(self, report: SensorReport, moves_onsets: bool) -> None:
        self._report, is_line = report, report.kind == "trigger"
        self._moves_onsets = moves_onsets and not is_line
        self._flags = {
            **dict.fromkeys(report.stray, Flag.TRIGGER_STRAY if is_line else Flag.SENSOR_STRAY),
            **dict.fromkeys(
                report.missing, Flag.TRIGGER_MISSING if is_line else Flag.SENSOR_MISSING
            ),
        }

    def applied(self, row: EventRow) -> EventRow:
        assert row.id is not None
        lags = {**row.lags, self._report.kind: self._report.lags.get(row.id)}
        flag = self._flags.get(row.id)
        if flag is None or (flag is Flag.SENSOR_STRAY and self._moves_onsets):
            return row._replace(lags=lags)
        return row._replace(lags=lags, flags=(*row.flags, flag))

    def shift(self, row: EventRow) -> float:
        """The seconds by which the row's onset is moved."""
        return self._report.lags.get(row.id or 0, 0.0) if self._moves_onsets else 0.0


def _placed(
    row: EventRow,
    timeline: SampleTimeline,
    dead: Collection[tuple[int, int]],
    checks: Collection[_SensorCheck],
) -> EventRow:
    """The row with its times on the scale of the stored samples."""
    assert row.lsl_time is not None
    stamp, shift = row.lsl_time, sum(check.shift(row) for check in checks)
    for check in checks:
        row = check.applied(row)
    position = timeline.position(stamp + shift)
    sample = round(position)
    planned, flags = row.planned_onset, row.flags
    if not timeline.holds(sample):
        flags += (Flag.NO_DATA,)
    elif Flag.NO_SIGNAL not in flags and any(0 <= sample - at < length for at, length in dead):
        flags += (Flag.NO_SIGNAL,)
    if any(start <= stamp <= end for start, end in timeline.doubtful):
        flags += (Flag.CLOCK_STOPPED,)
    if any(start <= stamp <= end for start, end in timeline.unsure):
        flags += (Flag.CLOCK_UNSURE,)
    return row._replace(
        onset=position / timeline.rate,
        planned_onset=None if planned is None else timeline.onset(stamp + planned - row.onset),
        sample=sample if 0 <= sample < timeline.length else None,
        flags=flags,
        response_time=None if row.response_time is None else row.response_time - shift,
    )
