"""Each sound and touch is played, or its own event says why not."""

from pytest import approx

from paradigm.engine.flags import Flag
from paradigm.engine.ports import Fault
from paradigm.engine.records import FileShown, Note
from tests.bench.awkward_lab import AwkwardLab, Mishaps
from tests.bench.virtual_lab import Lab, play, protocol

TONE = "{phase: tone, for: 500 ms, present: beep, mark: a}"


def flags(lab, name=None):
    return [row.flags for row in lab.rows(name)]


def alerts(lab):
    return [note.text for note in lab.of_kind(Note) if note.kind == "alert"]


def test_a_lost_card_flags_the_tones_that_it_did_not_play_and_not_the_trial_before():
    lab = AwkwardLab(protocol(TONE, times=6), mishaps=Mishaps(speaker=[(0.9, 4.2)])).play()
    assert [round(row.onset, 1) for row in lab.rows()] == [0, 0.5, 1, 3.3, 3.8, 4.3]
    assert flags(lab) == [(), (), *[("not_played",)] * 4]


def test_the_run_stays_open_until_the_card_has_reported_on_its_last_tone():
    brief = TONE.replace("500 ms", "100 ms")
    lab = AwkwardLab(protocol(brief, times=2), mishaps=Mishaps(speaker=[(0.09, 9)])).play()
    assert flags(lab) == [(), ("not_played",)]


def test_a_touch_that_is_lost_flags_its_own_event_and_not_the_picture_s():
    marks = "[a, {event: b, at: buzz}]"
    both = f"{{phase: both, for: 200 ms, present: [a, buzz], mark: {marks}}}"
    body = protocol(both, "{phase: blank, for: 800 ms}", times=2)
    lab = AwkwardLab(body, mishaps=Mishaps(tactors=[(0.9, 1.6)])).play()
    assert (flags(lab, "a"), flags(lab, "b")) == ([(), ()], [(), ("tactors_lost",)])


def test_a_dropout_in_a_steady_noise_flags_only_the_phases_since_it_began():
    body = protocol("{phase: on, for: 1 s, present: hiss, mark: a}", times=4)
    lab = AwkwardLab(body, mishaps=Mishaps(dropouts=[(2.3, 2.35)])).play()
    assert flags(lab) == [(), (), ("dropout",), ()]


def test_a_sound_with_no_device_is_flagged_each_time_and_told_once():
    class Deaf(Lab):
        def players(self, lead):
            return None, None

    lab = Deaf(protocol(TONE)).play()
    assert flags(lab) == [("not_played",)] * 3
    assert alerts(lab) == [
        "speaker: The sound 'beep' was not played: the rig has no device for it."
    ]


def test_a_delayed_sound_that_a_pause_takes_away_is_not_left_marked_as_played():
    tone = "{type: tone, duration: 50 ms, delay: 600 ms}"
    body = protocol(f"{{phase: wait, for: 1 s, present: [{tone}], mark: a}}", times=2)
    lab = play(body, [(0.2, "escape"), (2, "f5")])
    assert len(lab.heard()) == 1
    assert [set(each) for each in flags(lab)] == [{"interrupted", "not_played"}, set()]


def test_a_sound_that_cannot_keep_step_with_its_picture_flags_the_picture_s_event():
    answer = "{phase: answer, for: 500 ms, mark: a, response: {keys: f, correct: f}}"
    feedback = "{phase: wrong, for: 200 ms, present: [b, beep], mark: b, when: $not correct}"
    assert flags(play(protocol(answer, feedback, times=1)), "b") == [("sound_late",)]


def test_a_pause_after_the_trial_lets_its_sound_end():
    tone = "{phase: tone, for: 200 ms, present: {type: tone, duration: 900 ms}, mark: a}"
    lab = play(protocol(tone, times=2), [(0.01, "f5"), (3, "f5")], lead=0.0)
    assert (lab.heard()[0], flags(lab)) == (approx((0, 0.9)), [(), ()])


def test_answers_are_flagged_for_as_long_as_the_keyboard_is_elsewhere():
    go = "{phase: go, for: 500 ms, mark: a, response: {keys: f, correct: f}}"
    lost, back = (
        Fault("keyboard", "", Flag.FOCUS_LOST, pause=True),
        Fault("keyboard", "", over=True),
    )
    script = [(0.7, lost), (2, "f5"), (4.8, back)]
    lab = play(protocol(go, "{phase: rest, for: 500 ms, mark: b}", times=4), script)
    assert ["focus_lost" in each for each in flags(lab, "a")] == [False, True, True, False]
    assert flags(lab, "b") == [()] * 4


def test_a_lost_stream_flags_events_outside_trials_too():
    rest = "{phase: rest, for: 1 s, mark: a}"
    body = protocol("{phase: blank, for: 1 s}", times=1, before=", ".join([rest] * 4))
    lost = Fault("stream EEG", "no samples", Flag.STREAM_LOST)
    lab = play(body, [(1.5, lost), (2.5, lost._replace(over=True))])
    assert flags(lab) == [(), ("stream_lost",), ("stream_lost",), ()]


def test_a_file_is_journalled_once_and_only_if_it_is_presented():
    word = "{type: sound, file: bundled/voice/left.wav}"
    never = "{type: sound, file: bundled/voice/right.wav, when: $trial_number > 9}"
    lab = play(protocol(f"{{phase: word, for: 1 s, present: [{word}, {never}]}}"))
    assert lab.of_kind(FileShown) == [("voice/left.wav",)]
