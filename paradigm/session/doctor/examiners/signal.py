"""Judges a few seconds of the EEG."""

from contextlib import closing

from paradigm.session.doctor.examiners.examination import Examination, StateAndText, with_cautions


def examine_signal(exam: Examination) -> StateAndText:
    from paradigm.devices.lsl.streams import find_streams
    from paradigm.engine.ports import DeviceError
    from paradigm.session.eeg.findings import HOW_TO_ALLOW, SignalFinding
    from paradigm.session.eeg.rig_facts import recording_facts
    from paradigm.session.eeg.signal_watch import eeg_among, uids_of_others
    from paradigm.session.eeg.watching import watch
    from paradigm.session.live.equipment import recorded_queries

    recording = exam.equipment.rig.recording
    try:
        streams = find_streams(recorded_queries(recording))
    except DeviceError:
        return "unused", "It is examined once the rig's streams are found."
    if recording is None or (eeg := eeg_among(streams)) is None:
        return "unused", "The rig names no EEG stream."
    with closing(watch(eeg.uid, recording_facts(recording), uids_of_others(streams))) as news:
        finding = next(news)
    assert isinstance(finding, SignalFinding)
    if finding.mismatches:
        return "fault", "\n".join(finding.mismatches)
    if finding.is_dead and recording.without_signal == "refuse":
        return "fault", f"{finding.summary}\n{HOW_TO_ALLOW}"
    state, text = with_cautions(finding.summary, list(finding.warnings))
    return "warning" if finding.is_dead else state, text.strip()
