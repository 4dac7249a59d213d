"""Tries the trigger line."""

from paradigm.session.doctor import probes
from paradigm.session.doctor.examiners.examination import Examination, StateAndText


def examine_triggers(exam: Examination) -> StateAndText:
    equipment = exam.equipment
    if (line := equipment.rig.triggers) is None:
        return "unused", "The rig has none."
    what = f"{line.device} on {line.port}"
    if exam.depth == "quick":
        if line.device == "parallel":
            return "ok", f"{what}, not opened."
        probes.check_port_exists(line.port)
        return "ok", f"{what}: the port exists."
    equipment.open_triggers()
    if exam.depth == "thorough":
        return "ok", f"{what} opens. No code was sent."
    assert equipment.triggers is not None
    codes = probes.pulse_each_wire(equipment.triggers, equipment.clock)
    return "ok", f"{what} sent {', '.join(map(str, codes))}. The amplifier should show each."
