"""A kind of stimulus or a device that is added in one table is in those that must follow it."""

from typing import get_args

from paradigm.devices.rig import Rig
from paradigm.engine.players import players
from paradigm.plan.items import PlannedPlayback
from paradigm.plan.stimuli.pictures import MAKERS
from paradigm.plan.stimuli.playbacks import LEVELS, SOURCES
from paradigm.protocol.model import stimuli
from paradigm.session.doctor.examining import EXAMINERS


def test_each_kind_of_stimulus_becomes_a_percept():
    made = {*MAKERS, *SOURCES, *LEVELS, stimuli.Group, stimuli.Array}
    assert made == set(stimuli.KINDS.values())


def test_each_kind_of_playback_has_a_row_in_the_table_of_players():
    assert players().keys() == set(get_args(PlannedPlayback.__annotations__["percept"]))


def test_doctor_tries_each_device_of_a_rig():
    examined = {examiner.rig_key for examiner in EXAMINERS.values()} - {None}
    assert examined == Rig.keys().keys() - {"format", "markers"}
