"""What a verdict says of the EEG itself, and of the sensors that prove the events' times."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from paradigm.export.report.points import Level, VerdictPoint
from paradigm.export.report.session import ReportedRun
from paradigm.export.report.wording import duration, milliseconds
from paradigm.problems.prose import counted, listed
from paradigm.recordings.findings import SensorReport
from paradigm.recordings.quality import LEAST_SECONDS, LOWEST_RATE, faults_in_words

_LATENCY_KEYS = {"photodiode": "screen", "microphone": "audio"}


def signal_points(run: ReportedRun) -> Iterator[VerdictPoint]:
    """What is wrong with one run's EEG."""
    signal, timeline = run.facts.signal, run.facts.timeline
    if timeline is None:
        return
    eeg = [channel for channel in signal.channels if channel.type == "EEG"] if signal else []
    if signal is None or (eeg and not any(channel.quality for channel in eeg)):
        yield VerdictPoint(
            "check",
            f"The quality of its EEG was not examined. That takes {LEAST_SECONDS} s at "
            f"{LOWEST_RATE:g} Hz or more, of a size that EEG can have.",
        )
    if signal is None:
        return
    qualities = [channel.quality for channel in signal.channels if channel.quality]
    if signal.is_dead:
        yield VerdictPoint("bad", "Every EEG channel is flat or saturated.")
        return
    if signal.dead:
        seconds = duration(sum(length for _, length in signal.dead) / timeline.rate)
        text = f"Every EEG channel was flat or saturated for about {seconds}, marked BAD_no_signal."
        yield VerdictPoint("bad", text)
    if faults := faults_in_words(qualities):
        level: Level = "bad" if 2 * sum(c.is_faulty for c in eeg) > len(eeg) else "check"
        yield VerdictPoint(level, f"Bad channels: {faults}.")
    if marked := [c.name for c in signal.channels if c.marked_by and not c.is_faulty]:
        yield VerdictPoint("check", f"Marked as bad, with no fault measured: {listed(marked, 6)}.")


def good_signal(runs: Sequence[ReportedRun]) -> Iterator[VerdictPoint]:
    """Good news is given only if every EEG channel of every run was examined."""
    signals = [run.facts.signal for run in runs]
    eeg = [c for signal in signals if signal for c in signal.channels if c.type == "EEG"]
    is_whole = all(signal and not signal.dead for signal in signals)
    if is_whole and eeg and all(channel.status == "good" for channel in eeg):
        yield VerdictPoint("good", "No EEG channel is flat, saturated, noisy or humming.")


def by_sensor(runs: Sequence[ReportedRun]) -> dict[str, list[tuple[ReportedRun, SensorReport]]]:
    found = defaultdict(list)
    for run in runs:
        for report in run.facts.sensors:
            found[str(report.kind)].append((run, report))
    return found


def sensor_points(runs: Sequence[ReportedRun]) -> Iterator[VerdictPoint]:
    for kind, checked in by_sensor(runs).items():
        sensor = "The trigger channel" if kind == "trigger" else f"The {kind}"
        if blind := [run.label for run, report in checked if report.usual is None]:
            text = (
                f"{sensor} '{checked[0][1].channel}' shows no event, so it proves nothing. Either "
                "it was not connected, or the events did not happen."
            )
            yield VerdictPoint("check", text, listed(blind, 3))
        if seeing := [(run, report) for run, report in checked if report.usual is not None]:
            yield from _sensor(sensor, kind, seeing)


def _sensor(
    sensor: str, kind: str, checked: Sequence[tuple[ReportedRun, SensorReport]]
) -> Iterator[VerdictPoint]:
    flag = "trigger" if kind == "trigger" else "sensor"
    lags = [lag for _, report in checked for lag in report.lags.values()]
    # Measured onsets are right, whatever their lags.
    stamped = [r for run, r in checked if kind == "trigger" or not run.facts.measured_onsets]
    points = []
    if missing := sum(len(report.missing) for _, report in checked):
        text = f"{sensor} lacks {missing:,} of {missing + len(lags):,} events."
        points.append(f"{text} Each is flagged `{flag}_missing`.")
    if strays := [abs(r.lags[id] - (r.usual or 0)) for r in stamped for id in r.stray]:
        text = f"{sensor} shows {counted(len(strays), 'event')} up to {milliseconds(max(strays))}"
        points.append(f"{text} away from the others' lag. Each is flagged `{flag}_stray`.")
    if extra := sum(len(report.extra) for _, report in checked):
        points.append(f"{sensor} shows {counted(extra, 'pulse')} with no event.")
    if far := [r.usual for r in stamped if r.usual and abs(r.usual) > r.tolerance]:
        lag = max(far, key=abs)
        text = f"{sensor} shows the events {milliseconds(abs(lag))} "
        text += f"{'after' if lag > 0 else 'before'} their onsets."
        if kind in _LATENCY_KEYS:
            text += (
                " To move the onsets there, use `paradigm export --onsets measured`. For later "
                f"sessions, use `paradigm calibrate latency {_LATENCY_KEYS[kind]}`."
            )
        points.append(text)
    yield from (VerdictPoint("check", text) for text in points)
    if not points:
        text = (
            f"{sensor} shows all {len(lags):,} events, with a lag of {milliseconds(median(lags))}."
        )
        yield VerdictPoint("good", text + " The onsets are moved there." * (not stamped))
