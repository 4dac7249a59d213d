import json
from contextlib import closing

from paradigm.backend.eeg.updates import Filters, RigSource
from paradigm.backend.eeg.watching import EegWatcher
from tests.bench.eeg import Amplifier, described, planted
from tests.bench.streams import wait_until

FOUR = ("E1", "E2", "E3", "E4")


def update_with(watcher, condition):
    return wait_until(lambda: condition(new := watcher.update(Filters(1, 40, None))) and new, 60)


def four_channels(**more):
    return Amplifier(planted(labels=FOUR), described(FOUR), **more)


def test_with_no_recording_the_one_stream_is_shown_through_a_stop_and_a_change(tmp_path):
    (rig := tmp_path / "rig.yaml").write_text("format: 1")
    with closing(EegWatcher(RigSource(rig))) as watcher:
        update_with(watcher, lambda new: "No LSL stream with a signal" in new.absence)
        with Amplifier(planted()):
            update = update_with(watcher, lambda new: new.trace)
            assert [(o.words, o.is_shown) for o in update.offers] == [
                ("TestAmp (16 ch, 250 Hz)", True)
            ]
            assert update.notes == ("No EEG would be recorded. Choose a recorder on the Rig page.",)
        update_with(watcher, lambda new: "TestAmp has stopped sending" in new.absence)
        with four_channels(rate=500):
            update = update_with(watcher, lambda new: new.trace)
    assert not update.absence
    assert "4 channels at 500 Hz, and had 16 channels at 250 Hz" in update.notes[1]
    assert [(one.name, one.place) for one in update.stream.channels] == [(n, None) for n in FOUR]


def test_of_several_streams_none_is_shown_until_one_is_chosen(tmp_path):
    recording = {"labels": ["C3", "Cz", "C4", "Pz"]}
    (rig := tmp_path / "rig.yaml").write_text(json.dumps({"format": 1, "recording": recording}))
    with Amplifier(planted()), four_channels() as twin:
        with closing(EegWatcher(RigSource(rig))) as watcher:
            update = update_with(watcher, lambda new: len(new.offers) == 2)
        assert update.stream is None and "2 LSL streams match {type: 'EEG'}" in update.absence
        (offer,) = (offer for offer in update.offers if twin.source_id in offer.words)
        with closing(EegWatcher(RigSource(rig, offer.query))) as watcher:
            update = update_with(watcher, lambda new: new.trace)
    assert [one.name for one in update.stream.channels] == recording["labels"]
