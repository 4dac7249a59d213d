"""What a run does to its process is undone afterwards."""

import gc
import os
import sys
import threading

import psutil
import pytest

from paradigm.session.live.realtime import undisturbed


def rank(thread):
    return os.sched_getparam(thread).sched_priority, -psutil.Process(thread).nice()


@pytest.mark.parametrize("synced", [False, True])
def test_all_threads_rank_alike_in_a_run_and_as_before_after_it(synced):
    over = threading.Event()
    other = threading.Thread(target=over.wait, daemon=True)
    other.start()
    threads = (threading.get_native_id(), other.native_id)
    before, interval = [rank(thread) for thread in threads], sys.getswitchinterval()
    with undisturbed(synced):
        ours, theirs = map(rank, threads)
        assert gc.get_freeze_count() and sys.getswitchinterval() < 0.001
    after = [rank(thread) for thread in threads]
    over.set()
    assert ours == theirs and (synced or ours[0] == 0)
    assert (after, sys.getswitchinterval(), gc.get_freeze_count()) == (before, interval, 0)


def test_a_user_who_may_not_raise_priority_still_runs(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    before = rank(threading.get_native_id())
    with undisturbed(synced=True):
        assert rank(threading.get_native_id())[0] == 0
    assert rank(threading.get_native_id()) == before
