"""Tries the speaker."""

from typing import TYPE_CHECKING

from paradigm.engine.ports import Clock
from paradigm.plan.percepts import Sound
from paradigm.session.doctor.examiners.examination import Examination, StateAndText

if TYPE_CHECKING:
    from paradigm.devices.sound.ptb_speaker import PtbSpeaker
    from paradigm.devices.sound.speaker import Speaker

_PROBE, _APART = 0.3, 0.6
"""The seconds for which a tone lasts, and from one to the next."""
_GENTLE_GAIN = 0.1


def examine_sound(exam: Examination) -> StateAndText:
    from paradigm.devices.sound.stream import choose_device, output_devices

    equipment = exam.equipment
    if (audio := equipment.rig.audio) is None:
        return "unused", "The rig has 'audio: none'."
    if exam.depth == "quick":
        if audio.backend == "psychtoolbox":
            return "ok", f"'{audio.device}' through Psychtoolbox, which lists its own devices."
        return "ok", f"{choose_device(audio.device, output_devices()).label}."
    equipment.open_speaker()
    assert equipment.speaker is not None
    is_heard = exam.depth == "attended"
    _play_tones(equipment.speaker, equipment.clock, audible=is_heard)
    played = "a tone on the left, then one on the right" if is_heard else "silence"
    return "ok", f"{equipment.speaker.name} played {played}."


def _play_tones(speaker: "Speaker | PtbSpeaker", clock: Clock, *, audible: bool) -> None:
    start = clock.now() + speaker.lead + 0.05
    for number, pan in enumerate((-1, 1)):
        tone = Sound(440.0, _PROBE, _GENTLE_GAIN * audible, 0.02, pan)
        speaker.play(tone, start + number * _APART)
    clock.wait_until(start + 2 * _APART)
