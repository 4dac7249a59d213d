"""Questionnaires, as BIDS phenotype tables with one row for each participant."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from paradigm.engine.records import Answer, Event, FormAnswer, Reached
from paradigm.export.bids.sidecars import caveats
from paradigm.export.manifest import Manifest, json_text
from paradigm.expressions.values import Cell
from paradigm.store.dataset import Dataset
from paradigm.store.header import Header
from paradigm.store.journal import Journal
from paradigm.store.tsv import MISSING, inert_text, render_table

_KEY = "participant_id"
_TAKEN = (_KEY, "HED", "MeasurementToolMetadata", "Derivative")


class _Given(NamedTuple):
    section: int
    is_done: bool
    """Whether its trial came to an end, so that a resumed run does not ask it again."""
    header: Header
    answer: FormAnswer


def standing_answers(journals: Iterable[Journal]) -> list[tuple[Header, FormAnswer]]:
    """The answers in these journals, without those that a resume or repeat asked for again.

    The journals are given oldest first. If replaced answers stayed, they would push the later ones
    along, and a second 'before' would pass for 'after'.
    """
    chains: list[list[_Given]] = []
    by_sitting: dict[tuple[object, ...], list[_Given]] = {}
    for journal in journals:
        header = journal.header
        whose = (header.subject, header.session, header.protocol.task)
        chain = by_sitting.get((*whose, header.sitting), by_sitting.get((*whose, header.resumes)))
        if chain is None:
            chains.append(chain := [])
        by_sitting[*whose, header.sitting] = chain
        is_repeated = journal.end is not None and journal.end.state == "repeated"
        # Serials are compared within one journal alone, since a mended protocol has others.
        reached = journal.of(Reached) if not is_repeated else []
        done_before = reached[-1].serial if reached else 0
        asked, given, place = set(), [], (header.section, 0)
        for record in journal.records:
            if isinstance(record, Answer):
                place = (record.section, record.serial)
                asked.add(record.section)
            elif isinstance(record, FormAnswer):
                given.append(_Given(place[0], place[1] < done_before, header, record))
        first_trial = next((e.trial for e in journal.of(Event) if e.trial is not None), None)
        starts_over = is_repeated or first_trial == 1
        kept = [
            old for old in chain if old.section not in asked or (old.is_done and not starts_over)
        ]
        chain[:] = sorted((*kept, *given), key=lambda each: each.section)
    return [(each.header, each.answer) for chain in chains for each in chain]


def write_phenotype(
    dataset: Dataset, manifest: Manifest, answers: Iterable[tuple[Header, FormAnswer]]
) -> None:
    """Write each questionnaire's table, from answers in the order in which they were given."""
    by_file: defaultdict[Path, list[tuple[Header, FormAnswer]]] = defaultdict(list)
    for header, answer in answers:
        by_file[dataset.questionnaire(answer.questionnaire, header.session)].append(
            (header, answer)
        )
    for path, given in by_file.items():
        rows: defaultdict[str, dict[str, Cell]] = defaultdict(dict)
        columns: dict[str, dict[str, Any]] = {}
        for header, answer in given:
            row = rows[f"sub-{header.subject}"]
            item = inert_text(answer.item)
            item = f"item_{item}" if item in _TAKEN else item
            heading, count = item, 1
            while heading in row:
                count += 1
                heading = f"{item}_{count}"
            row[heading] = inert_text(answer.value)
            _describe(columns.setdefault(heading, {}), answer, count)
        table = ([name, *map(rows[name].get, columns)] for name in sorted(rows))
        notes = dict.fromkeys(note for header, _ in given for note in caveats(header))
        about = " ".join((f"The questionnaire '{given[0][1].questionnaire}'.", *notes))
        sidecar = {"MeasurementToolMetadata": {"Description": about}, **columns}
        manifest.write(path, render_table((_KEY, *columns), table))
        manifest.write(path.with_suffix(".json"), json_text(sidecar))


def _describe(column: dict[str, Any], answer: FormAnswer, count: int) -> None:
    column["Description"] = answer.question + (f" (Answer {count}.)" if count > 1 else "")
    if answer.levels:
        levels = column.setdefault("Levels", {})
        levels.update({inert_text(value): label for value, label in answer.levels.items()})
        if (value := inert_text(answer.value)) != MISSING:
            levels.setdefault(value, value)
