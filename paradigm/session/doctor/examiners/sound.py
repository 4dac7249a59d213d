"""Tries the speaker."""

from typing import TYPE_CHECKING

from paradigm.engine.ports import Clock
from paradigm.plan.percepts import Sound
from paradigm.session.doctor.examiners.examination import Examination, StateAndText, with_cautions

if TYPE_CHECKING:
    from paradigm.devices.sound.ptb_speaker import PtbSpeaker
    from paradigm.devices.sound.speaker import Speaker

_PROBE, _APART = 0.3, 0.6
"""The seconds for which a tone lasts, and from one to the next."""
_GENTLE_GAIN = 0.1


def examine_sound(exam: Examination) -> StateAndText:
    from paradigm.devices.sound.cards import choose_device, untried_cautions
    from paradigm.devices.sound.portaudio import output_devices

    equipment = exam.equipment
    if (audio := equipment.rig.audio) is None:
        return "unused", "The rig has 'audio: none'."
    if exam.depth == "quick":
        if audio.backend == "psychtoolbox":
            from paradigm.devices.sound.ptb_speaker import psychtoolbox

            psychtoolbox()
            return "ok", f"'{audio.device}' through Psychtoolbox, which lists its own devices."
        card = choose_device(audio.device, output_devices())
        return with_cautions(f"{card.label}.", untried_cautions(card))
    equipment.open_speaker()
    assert equipment.speaker is not None
    is_heard = exam.depth == "attended"
    _play_tones(equipment.speaker, equipment.clock, audible=is_heard)
    played = "a tone on the left, then one on the right" if is_heard else "silence"
    return with_cautions(f"{equipment.speaker.name} played {played}.", equipment.cautions)


def _play_tones(speaker: "Speaker | PtbSpeaker", clock: Clock, *, audible: bool) -> None:
    start = clock.now() + speaker.lead + 0.05
    for number, pan in enumerate((-1, 1)):
        tone = Sound(440.0, _PROBE, _GENTLE_GAIN * audible, 0.02, pan)
        speaker.play(tone, start + number * _APART)
    clock.wait_until(start + 2 * _APART)
