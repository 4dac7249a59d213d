"""The answer is the only thing that goes from the engine back to the plan."""

from dataclasses import fields, is_dataclass

from paradigm.plan.items import PlannedPhase
from paradigm.plan.walk import Walk
from tests.bench.virtual_lab import Lab, protocol


def values(thing, path=""):
    """Each field of a phase, of its windows and of their questions."""
    for field in fields(thing):
        value = getattr(thing, field.name)
        if is_dataclass(value):
            yield from values(value, f"{path}{field.name}.")
        else:
            yield path + field.name, repr(value)


def test_a_played_phase_differs_from_the_planned_one_in_its_answer_alone(monkeypatch):
    body = protocol(
        "{phase: go, for: 1 s, mark: a, response: {keys: f, ends: true, through: never}}",
        "{phase: never, for: 1 s, when: false}",
        "{phase: rest, ends_at: 2 s}",
        "{ask: word, text: Which, mark: b}",
        times=1,
    )
    planned, items_of = [], Walk.__iter__

    def noted(walk):
        for item in items_of(walk):
            if isinstance(item, PlannedPhase):
                planned.append((item, dict(values(item))))
            yield item

    monkeypatch.setattr(Walk, "__iter__", noted)
    keys = [(0.3, "f"), (2.2, "o"), (2.3, "k"), (2.4, "return")]
    lab = Lab(body, keys).play()
    assert [row.response for row in lab.rows()] == ["f", "ok"]
    changed = {
        name.rpartition(".")[2]
        for phase, before in planned
        for name, value in values(phase)
        if value != before.get(name)
    }
    assert changed == {"settled", "response", "response_time"}
