import io
import math
from pathlib import Path
from queue import SimpleQueue

import psutil

from paradigm.backend.connection import Connection
from paradigm.backend.messages import Call, Returned, preload
from paradigm.devices.background.pipes import encode, read_messages
from paradigm.engine.autopilot import Autopilot
from paradigm.engine.records import Update
from paradigm.protocol.loading import load
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.request import Request
from tests.backend.calling import backend
from tests.bench.protocols import request
from tests.bench.streams import has_ended, wait_until


def test_messages_keep_their_types_and_no_text_can_pass_for_one():
    request = Request("a\nb", parameters={"path": "\ud800"}, autopilot=Autopilot(), data=Path("é"))
    message = [request, Update(1, math.inf, columns={"os:system": "x"}), b"\0\n", (1, [None])]
    (arrived,) = read_messages(io.BytesIO(encode(message)))
    assert arrived == message
    assert type(arrived[1]) is Update


def test_a_child_has_no_socket_survives_a_fault_and_ends_with_its_front_end():
    heard = SimpleQueue()
    child = Connection(heard.put)
    process = psutil.Process(child.process.pid)
    child.send(Call("paradigm.store.names:check_label", ("subject",)))
    child.send(Call("paradigm.store.names:check_label", ("subject", "a b")))
    child.send(Call("paradigm.store.names:check_label", ("subject", "01")))
    own, bad, good = (heard.get(timeout=60) for _ in range(3))
    assert "Traceback" in own.details and "Traceback" not in own.message
    assert "Try 'ab'" in bad.message and not bad.details
    assert good == Returned("01")
    assert process.net_connections("all") == []
    child.release()
    assert heard.get(timeout=60).ended
    wait_until(lambda: has_ended(process))


def test_a_message_that_a_kill_cuts_short_is_dropped():
    first, second = encode("first"), encode("second")
    for length in range(len(second)):
        assert list(read_messages(io.BytesIO(first + second[:length]))) == ["first"]


def test_the_corners_of_many_circles_are_sent_once():
    dots = "{type: array, items: 300, radius: 30 %, of: {type: circle, size: 9 px}}"
    asked, scenes = request(f"session: {{phase: dots, for: 1 s, present: {dots}}}\n"), []
    loaded = load(asked.protocol, asked.text)
    DryRun(loaded, asked.setup(loaded), on_phase=lambda phase: scenes.append(phase.scene))
    assert len(scenes[0].pictures) == 300
    # One circle's 72 corners are 144 numbers of 8 bytes. Its own numbers are about a dozen.
    assert len(encode(scenes[0])) < 300 * 16 * 8


def test_a_library_that_does_not_load_is_named_and_is_no_fault_of_our_own(tmp_path):
    (library := tmp_path / "liblsl.so").write_text("words")
    with backend({"PYLSL_LIB": str(library)}) as call:
        assert "LSL's library cannot be loaded" in call(preload, "pylsl").message
