"""`plan`: the whole session's events, as the autopilot would play it."""

from paradigm.protocol.loading import load
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.request import Request
from paradigm.store.rows import EventRow, fold


def plan(request: Request, refresh: float = 60.0) -> list[EventRow]:
    loaded = load(request.protocol, request.text)
    dry = DryRun(loaded, request.setup(loaded, refresh), request.autopilot)
    return [
        row
        for run, section in dry.runs
        for row in fold(section.records, task=run.task, run=run.number)
    ]
