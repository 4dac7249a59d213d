"""Tries the tactors."""

from paradigm.session.doctor import probes
from paradigm.session.doctor.examiners.examination import Examination, StateAndText, with_cautions


def examine_tactors(exam: Examination) -> StateAndText:
    equipment = exam.equipment
    if (wanted := equipment.rig.tactors) is None:
        return "unused", "The rig has none."
    if wanted.driver == "virtual":
        return "warning", "They are virtual, so nothing is felt. For a study, name a real driver."
    if exam.depth == "quick":
        if wanted.driver == "audio":
            return _look_for_card(wanted.device or "", len(wanted.channels))
        probes.check_port_exists(wanted.port or "")
        return "ok", f"The {wanted.driver} driver on {wanted.port} is there."
    equipment.open_tactors()
    what = f"{wanted.driver} driver on {equipment.tactor_card or wanted.port}"
    if exam.depth == "thorough":
        return with_cautions(f"The {what} opens. Nothing vibrated.", equipment.cautions)
    assert equipment.tactors is not None
    probes.buzz_each(equipment.tactors, equipment.clock, wanted.limits.limits())
    order = ", ".join(wanted.channels)
    return with_cautions(f"The {what} buzzed, in this order: {order}.", equipment.cautions)


def _look_for_card(name: str, channels: int) -> StateAndText:
    from paradigm.devices.sound import cards
    from paradigm.devices.sound.portaudio import output_devices

    card = cards.choose_device(name, output_devices())
    cards.check_channels(card, channels)
    text = f"The audio driver on {card.label} is there."
    return with_cautions(text, cards.untried_cautions(card))
