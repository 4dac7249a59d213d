"""Each session's report, as one HTML file that needs no other."""

import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import jinja2

from paradigm.export.report import methods, plots, summaries, wording
from paradigm.export.report.session import ReportedSession, is_virtual, read_session
from paradigm.export.report.verdict import Verdict, judge
from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.files import write_whole


class Report(NamedTuple):
    """A session's report as it was written."""

    path: Path
    verdict: Verdict


def write_reports(
    root: Path, subject: str | None = None, session: str | None = None
) -> list[Report]:
    """Bring every report, or that of one session, up to date with the last export."""
    dataset = Dataset(root)
    sessions = defaultdict(list)
    for name in dataset.journals(subject):
        if subject is None or name.session == session:
            sessions[name.subject, name.session].append(name)
    return [
        _write(dataset.report(*labels), read_session(dataset, names))
        for labels, names in sessions.items()
    ]


def _write(path: Path, session: ReportedSession) -> Report:
    verdict = judge(session)
    content = _render(session, verdict).encode("utf-8", "backslashreplace")
    try:
        if not path.exists() or path.read_bytes() != content:
            write_whole(path, [content])
    except OSError as error:
        raise BadInput(f"Cannot write the report {path}: {error.strerror}.") from error
    return Report(path, verdict)


def _render(session: ReportedSession, verdict: Verdict) -> str:
    events = summaries.by_event(session.kept)
    return _template().render(
        session=session,
        verdict=verdict,
        virtual=any(map(is_virtual, session.headers)),
        counts=events,
        behaviour=[event for event in events if event.answered or event.scored],
        methods=methods.paragraphs(session),
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("paradigm.export.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(plots=plots, timing=summaries.timing, span=wording.span)
    environment.filters.update(
        code_apart=re.compile(r"`(paradigm [a-z -]+|\w+)`").split,
        duration=wording.duration,
        ms=wording.milliseconds,
        number=wording.number,
        percent=wording.percent,
    )
    return environment.get_template("page.html")
