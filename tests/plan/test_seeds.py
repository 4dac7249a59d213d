"""One seed gives one session, on every machine and in every release."""

from hashlib import sha256
from pathlib import Path

import pytest

from paradigm.expressions.rng import Rng, default_seed
from tests.bench.protocols import column, named, plan

# Stored seeds rest on these. A change that moves one breaks every study that is under way.
PINNED = {
    "graz-4class": "c75b0276ad52",
    "depth-of-processing": "fd48e26759a1",
    "p300-speller": "a946ea5abb48",
    "error-potential": "24966823965b",
    "physionet-mmi": "d81feb8c431b",
}


def fingerprint(rows):
    kept = ("task", "run", "trial", "trial_type", "onset", "left", "right", "line")
    return sha256(str([[row.get(name) for name in kept] for row in rows]).encode()).hexdigest()[:12]


def test_a_stream_is_sha_256_of_its_name():
    # printf 'abc|0' | sha256sum
    digest = "faca77149ea2e74b344754d9b33f267279e66e2ab72fc3ba1ce87ed11f22aa20"
    words = [int(digest[at : at + 16], 16) for at in (48, 32, 16, 0)]
    stream = Rng("abc")
    assert [stream.random() for _ in words] == [(word >> 11) / 2**53 for word in words]


def test_the_default_seed_comes_from_task_subject_and_session():
    # printf 'graz|01|' | sha256sum
    assert default_seed("graz", "01", None) == 0x434A2A79


@pytest.mark.parametrize("name", PINNED)
def test_a_seed_gives_the_session_that_it_always_gave(name):
    assert fingerprint(plan(name, {"runs": 1}, seed=2026)) == PINNED[name]


def test_another_subject_or_session_gets_another_order():
    asked = [{}, {}, {"subject": "02"}, {"session": "2"}]
    first, again, *others = (fingerprint(plan("graz-4class", {"runs": 1}, **a)) for a in asked)
    assert first == again
    assert len({first, *others}) == 3


def test_editing_one_random_choice_leaves_the_others():
    text = (Path(__file__).parents[2] / "protocols/graz-4class.yaml").read_text(encoding="utf-8")
    text = text.split("\n", 2)[2]
    edited = text.replace("for: 2.75 s", "for: 2 s to 3 s")
    assert edited != text

    def cues(protocol, **settings):
        return column(named(plan(protocol, settings, only_task="test"), "trial_start"), "limb")

    assert cues(text, runs=2) == cues(edited, runs=3, baseline=False)[:96]


def test_one_task_alone_plays_as_it_does_in_the_whole_session():
    whole = [row for row in plan("kgu-center-out") if row["task"] == "novtg"]
    assert fingerprint(plan("kgu-center-out", only_task="novtg")) == fingerprint(whole)
