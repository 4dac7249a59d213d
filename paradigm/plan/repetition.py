"""Goes through a design: its passes, its rows, and the columns worked out for each."""

import math
from collections.abc import Callable, Generator, Mapping
from functools import partial
from typing import TypeVar

from paradigm.expressions.values import NotYet, Scope
from paradigm.plan import rng_names
from paradigm.plan.context import Context, State
from paradigm.plan.design.counts import Cells, rows_of, too_many
from paradigm.plan.design.draws import Deck, drawn
from paradigm.plan.design.order import ordered
from paradigm.plan.events import CodeTable
from paradigm.plan.items import WAIT, Item, PlannedPhase, ResponseWindow
from paradigm.plan.setup import Setup
from paradigm.problems import limits
from paradigm.problems.errors import BadInput, Place
from paradigm.protocol.model.designs import Design, Draw, Let
from paradigm.protocol.setting import Setting

T = TypeVar("T")
Walking = Generator[Item, None, T]
_Elapsed = tuple[float, dict[ResponseWindow, float]]
_MOST_EMPTY_PASSES = 100
"""A count that is drawn can be 0 by chance, but not this many times in a row."""


def once_known(work: Callable[[], T]) -> Walking[T]:
    """Waits until the responses that `work` reads are in."""
    while True:
        try:
            return work()
        except NotYet:
            pass
        yield WAIT


class Stopwatch:
    """The session's time by the plan and the responses, so that a replay reads the same."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._seconds = 0.0
        self._unanswered: dict[ResponseWindow, float] = {}
        """The windows that can end phases, each with the longest that those can last."""
        self.is_needed = False
        self._trial: tuple[int, int | None] | None = None
        self._before_trial = self.save()

    def add(self, phase: PlannedPhase) -> None:
        if self.is_needed:
            if (phase.section, phase.trial) != self._trial:
                self._trial = (phase.section, phase.trial)
                self._before_trial = self.save()
            length = math.inf if phase.asked is None else self._setup.seconds(phase.asked)
            if phase.ends_at is not None:
                self._seconds, self._unanswered = self._before_trial[0], dict(self._before_trial[1])
            if (ending := phase.ending_window) is None:
                self._seconds += length
            else:
                self._unanswered[ending] = self._unanswered.get(ending, 0.0) + length

    def read(self) -> float:
        """The seconds so far. Raises NotYet while an answer can still change them."""
        if not all(window.settled for window in self._unanswered):
            raise NotYet
        for window, longest in self._unanswered.items():
            if window.response_time is not None and window.response_time >= 0:
                longest = min(longest, window.response_time)
            self._seconds += longest if longest < math.inf else window.within or 0.0
        self._unanswered = {}
        return self._seconds

    def save(self) -> _Elapsed:
        return self._seconds, dict(self._unanswered)

    def restore(self, saved: _Elapsed) -> None:
        self._seconds, self._unanswered, self._trial = saved[0], dict(saved[1]), None


class DesignWalker:
    """Repeats a trial, block or run for the walk, once for each row of its design."""

    def __init__(self, setup: Setup, state: State, code_table: CodeTable, watch: Stopwatch) -> None:
        self._setup, self._state, self._code_table, self._watch = setup, state, code_table, watch

    def repeat(
        self,
        design: Design,
        context: Context,
        label: str,
        default_order: str,
        once: Callable[[Context], Walking[Context]],
        pause: Callable[[Context], Walking[None]],
    ) -> Walking[None]:
        """`once` plays a repetition, and returns the context in which it ended."""
        state, limit = self._state, None
        scope = state.scope(context, state.rngs.design(label))
        if not (yield from once_known(lambda: design.when.get(scope))):
            return
        times: int | None = None if design.until or design.duration else 1
        if (count := design.times) is not None:
            times = yield from once_known(lambda: count.get(scope))
        if (time := design.duration) is not None:
            self._watch.is_needed = True
            limit = yield from once_known(
                lambda: self._watch.read() + self._setup.seconds(time.get(scope))
            )
        may_stop = design.until is not None or limit is not None
        history: list[Cells] = []
        done, passes, empty, ended = 0, 0, 0, context
        while times is None or passes < times:
            passes += 1
            here = state.scope(context, rng_names.for_pass(scope, passes))
            rows = yield from self._pass(design, here, default_order, history)
            # Later passes may draw other counts, so the total is sure only in the last.
            total = None if times is None or may_stop else done + len(rows) * (times - passes + 1)
            if (repeats := context.repeats * (total or 1)) > limits.TRIALS:
                raise too_many(repeats, design)
            empty = 0 if rows else empty + 1
            if empty >= _MOST_EMPTY_PASSES:
                break
            for row in rows:
                if done and design.pause and not done % design.pause.every.get(scope):
                    yield from pause(ended)
                done += 1
                counted = {**context.built_in, "repetition": done, "repetitions": total}
                inner = self.with_columns(context, row, design.place, counted, repeats)
                ended = yield from once(inner)
                if may_stop and (yield from self._is_over(design, ended, limit)):
                    return
                if times is None and done >= max(limits.OPEN_REPETITIONS, len(rows)):
                    raise BadInput(
                        f"this has not ended after {done:,} repetitions. Make sure that 'until' "
                        "can come true, or give 'times' as the most that it may take.",
                        design.place,
                    )

    def _pass(
        self, design: Design, scope: Scope, default_order: str, history: list[Cells]
    ) -> Walking[list[Cells]]:
        if not (design.conditions or design.factors or design.each or design.total or design.where):
            return [{}]
        rows = yield from once_known(
            lambda: ordered(rows_of(design, scope), design.order, default_order, scope, history)
        )
        if design.order is not None and design.order.has_rules:
            history += rows
        return rows

    def _is_over(self, design: Design, ended: Context, limit: float | None) -> Walking[bool]:
        scope = self._state.scope(ended, self._state.rngs.until())
        return once_known(
            lambda: (
                (limit is not None and self._watch.read() >= limit - 1e-9)
                or (design.until is not None and design.until.get(scope))
            )
        )

    def with_columns(
        self, context: Context, row: Cells, place: Place | None, built_in: Scope, repeats: int
    ) -> Context:
        for name in self._state.variables:
            if name in row:
                raise BadInput(f"'{name}' is both a column and a variable. Rename one.", place)
        if not row:
            return context._replace(built_in=built_in, repeats=repeats)
        return context._replace(
            built_in=built_in,
            repeats=repeats,
            names=context.names | row,
            columns=context.columns | row,
            cells=context.cells | self._code_table.cells(row),
        )

    def with_let(self, context: Context, let: Mapping[str, Let], label: str) -> Walking[Context]:
        if not let:
            return context
        scope = self._state.scope(context, self._state.rngs.let(label))
        row: Cells = {}
        for names, value in let.items():
            cells = yield from once_known(partial(self._let, names, value, scope, context))
            row |= cells
            scope |= cells
        place = next(iter(let.values())).place
        return self.with_columns(context, row, place, context.built_in, context.repeats)

    def _let(self, names: str, value: Let, scope: Scope, context: Context) -> Cells:
        if type(value) is Setting:
            return {names: value.get(scope)}
        assert type(value) is Draw
        holders = {"session": context.blocks[0], "run": context.run, "block": context.blocks[-1]}
        decks = (holders[value.per] or context.blocks[0]).decks
        if (deck := decks.get(id(value))) is None:
            deck = decks[id(value)] = Deck()
        return drawn(value, [name.strip() for name in names.split(",")], scope, deck)
