"""Tries the LSL streams that are recorded or read."""

from paradigm.session.doctor.examiners.examination import Examination, StateAndText


def examine_streams(exam: Examination) -> StateAndText:
    from paradigm.devices.lsl.loopback import check_stamps_are_kept
    from paradigm.devices.lsl.streams import check_streams, find_streams
    from paradigm.session.live.equipment import recorded_queries

    check_stamps_are_kept()
    if not (queries := recorded_queries(exam.equipment.rig.recording)):
        return "unused", "The rig names no stream to record."
    found = check_streams(find_streams(queries))
    # In the launcher's checklist, what tells streams apart matters only when there is a fault.
    named = [(s.in_brief if exam.depth == "quick" else str(s), s.rate) for s in found]
    return "ok", "\n".join(f"{s} {'sends samples' if rate else 'answers'}." for s, rate in named)


def examine_inputs(exam: Examination) -> StateAndText:
    from paradigm.devices.lsl.inputs import InputSource, LslInputs
    from paradigm.session.live.equipment import query_of

    if not (named := exam.equipment.rig.inputs):
        return "unused", "The rig names no input."
    sources = {name: InputSource(query_of(given), given.channel) for name, given in named.items()}
    # A classifier may well be silent until a run begins.
    LslInputs(sources, lambda fault: None).close()
    return "ok", f"Found the stream and channel of: {', '.join(named)}."
