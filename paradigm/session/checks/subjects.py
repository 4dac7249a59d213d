"""Explores a session for further subjects, as many as it takes to reach what differs by subject."""

from collections.abc import Iterator
from dataclasses import replace

from paradigm.expressions.rng import default_seed
from paradigm.plan.needs.survey import Needs, find_needs
from paradigm.plan.setup import Setup, numbers_in
from paradigm.problems.errors import BadInput, Problem, in_order
from paradigm.session.checks.reach import Reachability
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.dry.exploring import Explored, explore, plan_command

_FIRST_FEW = 4
"""So many subjects are tried where the subject's number is read, or chance left a step out."""
_MOST_ORDERS = 8
_LOOKED_AT, _MOST_NEW = 24, 12
"""Among so many subjects, up to so many are tried for whom the protocol has something new."""


def with_other_subjects(own: Explored) -> Explored:
    """Add further subjects' paths to a session. Raises BadInput with the faults that they meet."""
    whole = Explored(list(own.paths), Needs(), list(own.warnings))
    whole.needs.add(own.needs)
    setup, faults = own.dry.setup, list[Problem]()
    tried = {
        setup.subject_number,
        *(numbers_in(setup.subject) if setup.subject_number is None else ()),
    }

    def add(number: int, *, is_new: bool) -> None:
        if number not in tried:
            tried.add(number)
            try:
                _add_subject(whole, _as_subject(own, number), with_participants=is_new)
            except BadInput as error:
                faults.extend(error.problems)

    for number in _with_something_new(own):
        add(number, is_new=True)
    first = _FIRST_FEW if "subject_number" in own.loaded.names else 0
    for number in range(1, 1 + max(first, min(own.needs.orders, _MOST_ORDERS))):
        add(number, is_new=False)
    for number in range(1, 1 + _FIRST_FEW):
        if faults or Reachability(whole).is_complete:
            break
        add(number, is_new=False)
    if faults:
        raise BadInput(in_order(faults))
    return whole


def _as_subject(own: Explored, number: int) -> Setup:
    """The setup of another subject. A protocol that reads the label keeps it.

    Such a protocol may know only certain labels.
    """
    setup, label = own.dry.setup, f"{number:02}"
    if "subject" in own.loaded.names:
        return replace(setup, subject_number=number, seed=setup.seed + number)
    seed = default_seed(own.loaded.protocol.task, label, setup.session)
    return replace(setup, subject=label, subject_number=None, seed=seed)


def _with_something_new(own: Explored) -> Iterator[int]:
    if "subject_number" not in own.loaded.names:
        return
    seen, found = own.needs.everything(), 0
    for number in range(1, 1 + _LOOKED_AT):
        try:
            things = find_needs(own.loaded, _as_subject(own, number)).everything()
        except BadInput:
            continue  # A study may be laid out for fewer subjects.
        if found < _MOST_NEW and not things <= seen:
            seen, found = seen | things, found + 1
            yield number


def _add_subject(whole: Explored, setup: Setup, *, with_participants: bool) -> None:
    name = f"subject {setup.subject if setup.subject_number is None else setup.subject_number}"
    try:
        dry = DryRun(whole.loaded, setup)
    except BadInput as error:
        who = f"{name.capitalize()} meets this. To see it: {plan_command(whole.loaded, setup)}"
        raise BadInput(Problem(f"{p.message} {who}", p.place) for p in error.problems) from None
    other = explore(dry, name, with_participants=with_participants)
    whole.paths += other.paths
    whole.warnings += other.warnings
    whole.needs.add(other.needs)
    whole.dry.walk.code_table.add_from(dry.walk.code_table)
