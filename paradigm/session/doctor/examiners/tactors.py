"""Tries the tactors."""

from paradigm.session.doctor import probes
from paradigm.session.doctor.examiners.examination import Examination, StateAndText


def examine_tactors(exam: Examination) -> StateAndText:
    from paradigm.devices.sound.stream import choose_device, output_devices

    equipment = exam.equipment
    if (wanted := equipment.rig.tactors) is None:
        return "unused", "The rig has none."
    if wanted.driver == "virtual":
        return "warning", "They are virtual, so nothing is felt. For a study, name a real driver."
    place = (wanted.device if wanted.driver == "audio" else wanted.port) or ""
    what = f"{wanted.driver} driver on {place}"
    if exam.depth == "quick":
        if wanted.driver == "audio":
            choose_device(place, output_devices())
        else:
            probes.check_port_exists(place)
        return "ok", f"The {what} is there."
    equipment.open_tactors()
    if exam.depth == "thorough":
        return "ok", f"The {what} opens. Nothing vibrated."
    assert equipment.tactors is not None
    probes.buzz_each(equipment.tactors, equipment.clock, wanted.limits.limits())
    return "ok", f"The {what} buzzed, in this order: {', '.join(wanted.channels)}."
