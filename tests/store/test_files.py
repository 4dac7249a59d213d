"""Flushing a file on macOS, against a stand-in for its `fcntl`."""

import errno
import os
import sys
from types import SimpleNamespace

import pytest

from paradigm.store.files import write_whole

F_FULLFSYNC = 51


@pytest.mark.parametrize(("is_share", "expected"), [(False, ["full"]), (True, ["plain"])])
def test_macos_empties_the_drive_s_cache_where_it_can(tmp_path, monkeypatch, is_share, expected):
    flushes = []

    def fcntl(descriptor, command):
        assert command == F_FULLFSYNC and os.fstat(descriptor).st_size == 4
        if is_share:
            raise OSError(errno.ENOTSUP, "Operation not supported")
        flushes.append("full")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC=F_FULLFSYNC))
        patch.setattr(os, "fsync", lambda _: flushes.append("plain"))
        write_whole(tmp_path / "file", [b"data"])
    assert flushes == expected
