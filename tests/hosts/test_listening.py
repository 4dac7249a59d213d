"""The watch, an input, the live plot and `doctor`, with their streams on another computer."""

import pytest

from tests.bench import host_programs
from tests.bench.hosts import HOUR
from tests.bench.streams import wait_until


def start_senders(host):
    to_true = host_programs.to_real_time()
    host.start(host_programs.amplifier, to_true=to_true)
    host.start(host_programs.amplifier, to_true=to_true, name="NoId", source_id="")
    host.start(host_programs.classifier, to_true=to_true)


class Listener:
    def __init__(self, host):
        self.ask = host.start(host_programs.listener, to_true=host_programs.to_real_time())

    def is_told(self, name, words):
        """Waits until these words are in the latest fault of that name."""

        def latest():
            return [text for origin, text in self.ask()["faults"] if origin == name][-1:]

        wait_until(lambda: any(words in text for text in latest()), 30)

    def gets_fresh_samples(self):
        assert abs(wait_until(lambda: self.ask()["plot_error"], 30)) < 0.004
        assert wait_until(lambda: self.ask()["input_age"], 30) < 1.5


def test_listeners_outlast_each_way_that_a_link_fails_and_say_what_a_recorder_loses(network):
    presenter, sender = network.host("booth", ahead=HOUR), network.host("amp-pc", ahead=4 * HOUR)
    start_senders(sender)
    listener = Listener(presenter)
    listener.gets_fresh_samples()

    # A queue holds all back by 2 s. Numbers go on arriving, but they are stale.
    sender.delay(2.0, 0.0)
    listener.is_told("time", "no timely number")
    for _ in range(20):
        wait_until(lambda: listener.ask()["plot_error"])
        assert listener.ask()["input_age"] is None
    sender.delay(0.0)
    listener.is_told("time", "is back")

    # Both computers give their connections up.
    with sender.unplugged(given_up_by=(sender, presenter)):
        listener.is_told("NoId", "has stopped")
        listener.is_told("TimeAmp", "has stopped")
    listener.is_told("NoId", "no longer gets its samples")
    listener.is_told("TimeAmp", "is back")
    listener.is_told("time", "is back")

    # Only the sender does, so that ours stay open and silent.
    with sender.unplugged(given_up_by=(sender,)):
        listener.is_told("time", "no timely number")
    listener.is_told("TimeAmp", "may get no more of its samples. Repeat the run")
    listener.gets_fresh_samples()

    # The sender loses power, and comes back with another clock and its name in capitals.
    sender.switch_off()
    sender.name = "AMP-PC"
    sender.switch_on(ahead=0)
    start_senders(sender)
    listener.is_told("TimeAmp", "for the recorder to find it again")
    listener.gets_fresh_samples()
    assert listener.ask("run")["facts"]["clock_offset"] == pytest.approx(HOUR, abs=0.01)


def test_doctor_tells_the_link_and_names_what_blocks_it(network):
    presenter, sender = network.host("booth"), network.host("amp-pc", ahead=2 * HOUR)
    sender.start(host_programs.amplifier, to_true=0.0, rate=100)
    examine = presenter.start(host_programs.doctor)
    state, text = examine()
    assert state == "ok"
    assert "computer 'amp-pc', whose LSL clock is 7," in text and "s ahead of" in text

    sender.delay(0.02)
    state, text = examine()
    assert state == "warning" and "a sample lasts 10 ms" in text
    assert 40 <= float(text.split("round trip takes ")[1].split()[0]) < 80
    sender.delay(0.0)

    for rule, words in (
        ("meta l4proto tcp", "Let TCP ports 16571 to 16604 through the firewall of the computer"),
        # These bytes begin a query of the clock, and not a search: "LSL:time".
        ("meta l4proto udp @th,64,64 0x4c534c3a74696d65", "does not tell its clock"),
        ("meta l4proto udp", "KnownPeers"),
    ):
        sender.firewall(rule)
        state, text = examine()
        assert state == "fault" and words in text
