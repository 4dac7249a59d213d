"""Stamps against the sound that truly leaves the card, behind each emulated host interface."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import pytest

from paradigm.devices.sound.stream import AudioStream
from paradigm.devices.tactors.audio import AudioDriver
from paradigm.engine.ports import DeviceError
from tests.bench.sound_drivers import (
    ALSA,
    ASIO,
    CORE_AUDIO,
    DIRECTSOUND,
    MME,
    WASAPI,
    WDM_KS,
    WINDOWS,
    Card,
    Computer,
)

REALTEK = "Speakers (Realtek High Definition Audio)"
LIES = {
    "zero": lambda now, leaves: (0.0, 0.0),
    "no clock": lambda now, leaves: (0.0, leaves - now),
    "now": lambda now, leaves: (now, now),
    "frozen": lambda now, leaves: (900.0, 900.12),
    "frozen output": lambda now, leaves: (now, 5000.5),
    "frozen clock": lambda now, leaves: (5000.5, leaves),
    "earlier clock": lambda now, leaves: (now, leaves - 3600),
    "later clock": lambda now, leaves: (now, leaves + 3600),
    "half the buffer": lambda now, leaves: (now, (now + leaves) / 2),
}


@pytest.fixture
def opened():
    with ExitStack() as stack:
        yield lambda *a, kind=AudioStream, **k: stack.enter_context(closing(kind(*a, **k)))


def play_clicks(computer, stream, count, during=lambda number: None, levels=(0.5, 0.5)):
    """Clicks of 20 ms, 0.1 s apart. It returns the stamp of each, and its flags."""
    stamps, faults, start = [], [[] for _ in range(count)], computer.now + 0.3
    for number in range(count):
        at, length = start + 0.1003 * number, stream.rate // 50
        computer.wait(max(0, at - 0.3 - computer.now))
        voice = stream.play(
            lambda _, n: np.tile(levels, (n, 1)), at, length, 0, faults[number].append
        )
        stamps.append(voice.onset)
        during(number)
    computer.wait(1.5)
    return np.array(stamps), [{fault.flag for fault in each} for each in faults]


def errors_of(card, stamps):
    heard = card.onsets()
    return np.array([np.abs(heard - stamp).min() for stamp in stamps])


@pytest.mark.parametrize("host", [MME, ALSA, CORE_AUDIO, ASIO])
def test_true_times_give_true_stamps_and_no_flag(monkeypatch, opened, host):
    computer = Computer(monkeypatch, (*WINDOWS, ALSA, CORE_AUDIO, ASIO), card := Card("Card"))
    stream = opened(f"Card, {host}")
    stamps, flags = play_clicks(computer, stream, 50)
    assert (stream.name, stream.cautions) == (f"Card, {host}", [])
    assert errors_of(card, stamps).max() < 0.001
    assert not any(flags)


@pytest.mark.parametrize("timer", [0.0156, 0.006, 0.00502])
@pytest.mark.parametrize("rate", [16000, 44100, 48000, 192000])
def test_wasapi_is_the_default_and_its_steps_of_10_ms_do_not_show(monkeypatch, opened, rate, timer):
    computer = Computer(monkeypatch, WINDOWS, card := Card(REALTEK, rate=rate), timer=timer)
    stream = opened("default")
    stamps, flags = play_clicks(computer, stream, 50)
    assert stream.name == f"{REALTEK}, {WASAPI}"
    assert errors_of(card, stamps).max() < 0.002
    assert not any(flags)


@pytest.mark.parametrize("host", [WASAPI, ALSA])
@pytest.mark.parametrize("stall", [0.06, 0.122, 0.126, 0.13, 0.134, 0.14, 0.16, 0.4])
def test_a_dropout_is_flagged_however_short_and_whether_or_not_the_driver_tells(
    monkeypatch, opened, host, stall
):
    computer = Computer(monkeypatch, [host], card := Card("Card"), timer=0.006)
    stream, faults = opened(), []
    stream.play(lambda _, n: np.tile((0, 0.5), (n, 1)), computer.now, report=faults.append)
    stamps, flags = play_clicks(computer, stream, 40, lambda n: n == 15 and computer.stall(stall))
    if card.dropouts or stall < 0.1:
        assert {fault.flag for fault in faults} == ({"dropout"} if card.dropouts else set())
    is_clean = np.array([not each for each in flags])
    assert errors_of(card, stamps)[is_clean].max() < 0.003
    assert is_clean[:10].all() and is_clean[25:].all()


@pytest.mark.parametrize(
    ("host", "lie", "cause"),
    [
        (DIRECTSOUND, None, "sooner than its buffer allows"),
        (WDM_KS, None, "do not fit its own clock"),
        # MME counts its position round the buffer, so a longer delay comes out as a short one.
        (MME, lambda now, leaves: (now, now + (leaves - now) % 0.09), "sooner than its buffer"),
    ],
)
def test_an_older_interface_with_false_times_is_refused_with_the_name_to_write(
    monkeypatch, host, lie, cause
):
    computer = Computer(monkeypatch, WINDOWS, Card("Monitor"), Card(REALTEK, lie=lie))
    with pytest.raises(DeviceError, match=cause) as refusal:
        AudioStream(f"{REALTEK[:31] if host == MME else REALTEK}, {host}")
    assert str(refusal.value).endswith(f"in the rig file:\n  {REALTEK}, {WASAPI}")
    assert not computer.streams


@pytest.mark.parametrize("host", [ALSA, WASAPI])
@pytest.mark.parametrize("lie", LIES)
def test_false_times_with_no_better_interface_are_estimated_and_the_operator_is_told(
    monkeypatch, opened, host, lie
):
    computer = Computer(monkeypatch, [host], card := Card("Card", lie=LIES[lie]))
    stream = opened()
    stamps, flags = play_clicks(computer, stream, 30)
    [caution] = stream.cautions
    assert "onsets are estimated" in caution and "paradigm calibrate latency audio" in caution
    lags = card.onsets() - stamps
    assert np.abs(lags).max() < 0.025 and np.ptp(lags) < 0.003
    assert not any(flags)


def test_a_driver_that_hides_its_buffer_in_its_latency_too_is_found_out(monkeypatch, opened):
    card = Card("Card", claimed_latency=0.01, lie=lambda now, leaves: (now, now + 0.01))
    computer = Computer(monkeypatch, [ALSA], card)
    stream = opened()
    stamps, _ = play_clicks(computer, stream, 10)
    assert stream.cautions
    assert np.abs(card.onsets() - stamps).max() < 0.025


def test_a_stall_at_the_start_is_not_taken_for_false_times(monkeypatch, opened):
    computer = Computer(monkeypatch, WINDOWS, Card("Card"))

    def load():
        for _ in range(6):
            computer.wait(0.02)
            computer.stall(0.3)

    assert opened(meanwhile=load).cautions == []


@pytest.mark.parametrize("host", [ALSA, WASAPI])
@pytest.mark.parametrize("clicks", [1, 2, 20])
@pytest.mark.parametrize("lie", [*LIES, "late"])
def test_while_times_turn_false_in_a_run_each_stamp_is_right_or_flagged(
    monkeypatch, opened, host, lie, clicks
):
    computer = Computer(monkeypatch, [host], card := Card("Card"))
    lies = {20: LIES.get(lie, lambda now, leaves: (now, leaves + 0.3)), 20 + clicks: None}

    def turn(number):
        card.lie = lies.get(number, card.lie)

    stamps, flags = play_clicks(computer, opened(), 65, turn)
    is_clean = np.array([not each for each in flags])
    assert errors_of(card, stamps)[is_clean].max() < 0.003
    assert is_clean[:5].all() and is_clean[-5:].all()
    assert all("onset_unsure" in each for each in flags[20 : 17 + clicks])


def test_times_that_are_false_after_a_reconnection_are_flagged(monkeypatch, opened):
    computer = Computer(monkeypatch, WINDOWS, card := Card("Card"))
    stream = opened()
    card.lie = LIES["now"]
    stream.reconnect()
    assert all("onset_unsure" in each for each in play_clicks(computer, stream, 10)[1])


@pytest.mark.parametrize(
    ("channels", "peaks"),
    [(1, [0.375]), (2, [0.5, 0.25]), (6, [0.5, 0.25, 0, 0, 0, 0]), (8, [0.5, 0.25] + [0] * 6)],
)
def test_stereo_goes_to_the_front_pair_of_any_card_and_is_mixed_for_a_mono_one(
    monkeypatch, opened, channels, peaks
):
    computer = Computer(monkeypatch, WINDOWS, card := Card("Card", channels))
    stream = opened()
    play_clicks(computer, stream, 1, levels=(0.5, 0.25))
    assert card.peaks() == peaks
    assert ["left and right are mixed" in c for c in stream.cautions] == [True] * (channels == 1)


def touch(computer, driver, levels, seconds):
    for _ in range(round(seconds * 200)):
        driver.write(levels, computer.now + driver.lead)
        computer.wait(0.005)


@pytest.mark.parametrize("count", [1, 3, 8])
def test_each_audio_tactor_has_its_own_channel_of_a_card_with_eight(monkeypatch, opened, count):
    computer = Computer(monkeypatch, WINDOWS, Card(REALTEK), card := Card("Speakers (USB)", 8))
    levels = [(number + 1) / 10 for number in range(count)]
    driver = opened("USB", list("abcdefgh"[:count]), print, kind=AudioDriver)
    touch(computer, driver, levels, 0.3)
    assert card.peaks() == pytest.approx(levels + [0] * (8 - count), abs=0.001)


def test_tactors_are_never_mixed_and_too_few_channels_get_windows_own_fix(monkeypatch):
    computer = Computer(monkeypatch, WINDOWS, Card("Speakers (USB)", 2))
    with pytest.raises(DeviceError, match=r"2 output channels, and 3 are needed.*7\.1.*Configure"):
        AudioDriver("USB", ["a", "b", "c"], print)
    assert not computer.streams


def test_audio_tactors_refuse_false_times_and_flag_those_of_a_run(monkeypatch, opened):
    computer, faults = Computer(monkeypatch, WINDOWS, card := Card("USB")), []
    with pytest.raises(DeviceError, match="sooner than its buffer allows"):
        AudioDriver(f"USB, {DIRECTSOUND}", ["a"], print)
    driver = opened("USB", ["a"], faults.append, kind=AudioDriver)
    touch(computer, driver, [0.5], 1)
    assert not faults
    card.lie = LIES["zero"]
    touch(computer, driver, [0.5], 1)
    assert ("tactors", "onset_unsure") in {(fault.source, fault.flag) for fault in faults}


@pytest.mark.parametrize("wanted", ["default", "Headphones"])
@pytest.mark.parametrize("has_tactors", [False, True])
def test_an_unplugged_card_is_found_again_by_another_thread_and_no_other_is_taken(
    monkeypatch, opened, wanted, has_tactors
):
    cards = headphones, speakers, _ = Card("Headphones"), Card(REALTEK), Card("USB")
    computer, faults = Computer(monkeypatch, WINDOWS, *cards), []
    stream = opened(wanted, 2, faults.append)
    if has_tactors:
        opened("USB")
    headphones.plugged = False
    assert play_clicks(computer, stream, 2)[1] == [{"not_played"}] * 2
    assert [fault.pause for fault in faults] == [True]
    with ThreadPoolExecutor(1) as search:
        with pytest.raises(DeviceError):
            search.submit(stream.reconnect).result()
        # It comes back at another rate, and is no longer the default.
        headphones.plugged, headphones.rate = True, 44100
        computer.cards.reverse()
        search.submit(stream.reconnect).result()
    stamps, flags = play_clicks(computer, stream, 3)
    assert faults[-1].over and not any(flags)
    assert errors_of(headphones, stamps).max() < 0.002
    assert not speakers.played


@pytest.mark.parametrize(("drift", "timer"), [(-80e-6, 0.0156), (80e-6, 0.00502)])
def test_a_card_s_drift_is_followed_through_wasapi(monkeypatch, opened, drift, timer):
    computer = Computer(monkeypatch, WINDOWS, card := Card("Card", drift=drift), timer=timer)
    stream = opened()
    for seconds in (5, 10, 60):
        computer.wait(seconds)
        card.played.clear()
        stamps, flags = play_clicks(computer, stream, 5)
        assert errors_of(card, stamps).max() < 0.002
        assert not any(flags)
