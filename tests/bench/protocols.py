"""Plans and errors of protocols, bundled or written in a test."""

from itertools import groupby
from textwrap import dedent

import pytest

from paradigm.engine.autopilot import Autopilot
from paradigm.problems.errors import BadInput
from paradigm.session import checking, planning
from paradigm.session.request import Request
from paradigm.store.tsv import render_rows
from tests.bench.command import read_tsv

HEAD = "format: 1\ntask: test\n"


def request(protocol, settings=None, **others):
    """`protocol` is a name, a path, or the lines of a protocol from its third on."""
    others["parameters"] = {name: str(value) for name, value in (settings or {}).items()}
    if "\n" in str(protocol):
        return Request("study.yaml", text=HEAD + dedent(protocol).lstrip("\n"), **others)
    return Request(str(protocol), **others)


def plan(protocol, settings=None, refresh=60, accuracy=0.9, **others):
    """The rows that `paradigm plan` prints."""
    asked = request(protocol, settings, autopilot=Autopilot(accuracy), **others)
    return read_tsv(render_rows(planning.plan(asked, refresh), with_runs=True))


def errors(protocol, settings=None, **others):
    """What `paradigm check` prints."""
    with pytest.raises(BadInput) as caught:
        checking.check(request(protocol, settings, **others))
    return str(caught.value)


def runs(rows, task=None):
    grouped = groupby(rows, lambda row: (row["task"], row["run"]))
    return [list(run) for (label, _), run in grouped if task in (None, label)]


def trials(run):
    grouped = groupby(run, lambda row: row["trial"])
    return [list(trial) for number, trial in grouped if number != "n/a"]


def named(rows, *names):
    return [row for row in rows if row["trial_type"] in names]


def column(rows, name):
    return [row[name] for row in rows]


def numbers(rows, name="onset"):
    return [float(row[name]) for row in rows]


def longest_streak(values):
    return max(len(list(streak)) for _, streak in groupby(values))
