"""Where a sitting begins, and from which text of its protocol."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from paradigm.plan.history import find_resume_point
from paradigm.plan.replay import ResumePoint
from paradigm.plan.setup import Setup, numbers_in
from paradigm.plan.walk import Walk
from paradigm.problems.errors import BadInput
from paradigm.problems.prose import on_command_line
from paradigm.protocol.files import find_protocol, is_bundled_name, is_bundled_protocol
from paradigm.protocol.load_state import StoredProtocol
from paradigm.protocol.loading import Loaded, load
from paradigm.protocol.model.parameters import settle
from paradigm.session.headers import as_typed
from paradigm.session.request import Request
from paradigm.store.changes import differences
from paradigm.store.dataset import Dataset
from paradigm.store.header import Header
from paradigm.store.resume import find_unfinished, task_of_protocol

_DIFFERENCE_LINES = 40


class ProtocolChanged(BadInput):
    """The protocol is not as it was, and only the operator can say which version goes on."""

    def __init__(self, changes: list[str], fix: str) -> None:
        super().__init__(_refusal(changes, fix))
        self.changes = changes


@dataclass(frozen=True)
class StartingPoint:
    """The protocol, set-up and phase with which a sitting begins."""

    loaded: Loaded
    setup: Setup
    resume_point: ResumePoint = ResumePoint()  # noqa: RUF009
    earlier: Header | None = None
    """The header of the sitting that this one resumes, if any."""
    is_mended: bool = False
    remark: str | None = None
    """What the operator and the journal are told, where the protocol is not as it was."""


def starting_point(request: Request, dataset: Dataset) -> StartingPoint:
    if not request.resume:
        loaded = load(request.protocol, request.text)
        return StartingPoint(loaded, request.setup(loaded))
    labels = (dataset, request.subject, request.session)
    if request.resume_from == "journal":
        # The file may be gone, or past reading.
        current, task = None, task_of_protocol(*labels, Path(request.protocol).stem)
    else:
        current = load(request.protocol, request.text)
        task = current.protocol.task
    earlier, history, has_failed = find_unfinished(*labels, task)
    loaded, changes, remark = _protocol(request, current, earlier)
    setup, changed_values = _setup(request, loaded, earlier)
    if changes := changes + changed_values:
        # A session that the protocol itself has ended is expected to come back mended.
        if not (has_failed or request.resume_from == "mended"):
            fix = "Change it back, or add --mended to go on with the change on record."
            fix += " --as-begun goes on from the journal's own copy." * (not changed_values)
            raise ProtocolChanged(changes, fix)
        _check_codes(loaded, earlier)
        remark = "\n".join(["The session goes on from a mended protocol:", *changes])
    resume_point = find_resume_point(Walk(loaded, setup), history, is_mended=bool(changes))
    return StartingPoint(loaded, setup, resume_point, earlier, bool(changes), remark)


def _protocol(
    request: Request, current: Loaded | None, earlier: Header
) -> tuple[Loaded, list[str], str | None]:
    """The text to go on from, how that differs from the journal's, and any remark."""
    then = (earlier.protocol.files, earlier.protocol.tables)
    if current is not None:
        now = (current.texts, {name: table.rows for name, table in current.tables.items()})
        changes = differences(then, now)
        if not changes or request.resume_from == "mended" or differences(*_own(current, then, now)):
            return current, changes, None
    try:
        path = find_protocol(request.protocol)
    except BadInput:
        path = Path(request.protocol)
    cause = "" if current is None else ", since an upgrade has changed a bundled protocol"
    remark = f"The session goes on from the journal's own copy of its protocol{cause}."
    return load(path, stored=StoredProtocol(*then)), [], remark


def _own(current: Loaded, *versions: tuple[dict[str, str], dict[str, Any]]) -> list[Any]:
    """Each version without the files and tables that come with Paradigm."""
    bundled = {path.name for path in map(Path, current.files) if is_bundled_protocol(path)}
    if current.path.name in bundled:
        return [({}, {}) for _ in versions]
    return [
        (
            {name: text for name, text in files.items() if name not in bundled},
            {name: rows for name, rows in tables.items() if not is_bundled_name(name)},
        )
        for files, tables in versions
    ]


def _setup(request: Request, loaded: Loaded, earlier: Header) -> tuple[Setup, list[str]]:
    """The set-up as the session began, and the parameters that have got other values since."""
    declared = loaded.protocol.parameters
    stored = {name: str(value) for name, value in earlier.parameters.items() if name in declared}
    setup = replace(request, parameters={**stored, **request.parameters}).setup(loaded)
    before, now = settle(declared, stored), setup.parameters
    pairs: dict[str, tuple[Any, Any]] = {
        "--seed": (earlier.seed, earlier.seed if request.seed is None else request.seed),
        "--task": (earlier.only_task, request.only_task or earlier.only_task),
    }
    # A label with several numbers, in a journal that does not say which, went by its last.
    numbers, number = numbers_in(request.subject), earlier.subject_number
    number = numbers[-1] if number is None and len(numbers) > 1 else number
    if request.subject_number is not None:
        was = (*numbers, None)[0] if number is None else number
        pairs["--subject-number"] = (was, request.subject_number)
    if others := _changed(pairs):
        fix = f"Change it back, or start a new session{on_command_line(' with --session')}."
        raise BadInput(_refusal(others, fix))
    changed = [name for name in now if not _same(before[name], now[name])]
    setup = replace(
        setup,
        parameters=before | {name: now[name] for name in changed},
        seed=earlier.seed,
        only_task=earlier.only_task,
        subject_number=number,
    )
    return setup, _changed({n: (as_typed(before[n]), as_typed(now[n])) for n in changed})


def _same(one: Any, other: Any) -> bool:
    return str(one) == str(other) or (type(one) is type(other) and one == other)


def _changed(pairs: dict[str, tuple[Any, Any]]) -> list[str]:
    return [
        f"{name} was {then}, and is now {now}" for name, (then, now) in pairs.items() if then != now
    ]


def _check_codes(loaded: Loaded, earlier: Header) -> None:
    """Refuse a mend under which a name would not keep its own code and trigger byte."""
    for name, event in loaded.protocol.events.items():
        for other, was in earlier.events.items():
            is_same = (was.code, was.trigger) == (event.code, event.byte)
            is_shared = was.code == event.code or (event.byte and was.trigger == event.byte)
            if not is_same if other == name else is_shared:
                raise BadInput(
                    f"this session has sent '{other}' with code {was.code} and trigger "
                    f"{was.trigger}. Keep those for it, and for it alone.",
                    event.place,
                )


def _refusal(changes: list[str], fix: str) -> str:
    shown = "\n".join(f"  {line}" for line in changes[:_DIFFERENCE_LINES])
    return f"cannot resume, because this is not the session that was begun:\n{shown}\n{fix}"
