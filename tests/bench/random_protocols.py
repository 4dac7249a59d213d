"""Random protocols in which every picture, sound and touch tells which phase it belongs to."""

from dataclasses import dataclass, replace

from paradigm.plan.percepts import Sound

TRIALS = 5


@dataclass(frozen=True)
class Phase:
    frames: int
    signal: str | None
    delay: float
    signal_length: float
    marks_screen: bool
    marks_signal: bool
    listens: bool
    ends: bool
    reach: int
    """How many further phases its window stays open through."""
    after_miss: bool
    is_spanned: bool = False
    """Whether a press in an earlier phase's window ends it."""

    @property
    def first_mark(self):
        return "screen" if self.marks_screen else "signal"

    @property
    def may_end_early(self):
        return self.is_spanned or (self.listens and self.ends)

    def text(self, index):
        own = f"duration: {self.signal_length} s, delay: {self.delay} s"
        number = f"(100 * trial_number + {index})"
        signal = {
            "tone": f", {{type: tone, frequency: '$1 Hz * {number}', {own}}}",
            "vibration": f", {{type: vibration, tactors: a, level: '${number} / 1000', {own}}}",
            None: "",
        }[self.signal]
        marks = [f"{{event: screen_{index}}}"] * self.marks_screen
        marks += [f"{{event: signal_{index}, at: {self.signal} 2}}"] * self.marks_signal
        keys = f"keys: [f, j], correct: $key, ends: {self.ends}, through: p{index + self.reach}"
        return (
            f"{{phase: p{index}, for: {self.frames} frames, mark: [{', '.join(marks)}], "
            f"present: [{{type: text, text: '${{trial_number}}/{index}'}}{signal}]"
            + f", response: {{{keys}}}" * self.listens
            + ", when: \"$outcome == 'miss'\"" * self.after_miss
            + "}"
        )


@dataclass(frozen=True)
class Design:
    phases: tuple[Phase, ...]

    @property
    def frames(self):
        return sum(phase.frames for phase in self.phases)

    def text(self, runs=1):
        events = (f"screen_{n}: {2 * n + 1}, signal_{n}: {2 * n + 2}" for n in range(4))
        steps = [phase.text(index) for index, phase in enumerate(self.phases)]
        steps.append("{set: {score: $score + 1 if correct else score - 2}}")
        trials = f"trial: one, times: {TRIALS}, let: {{key: {{draw: [f, j]}}, luck: 1 to 1000}}"
        return (
            f"events: {{{', '.join(events)}}}\n"
            "variables: {score: 0}\n"
            f"trials: {{one: [{', '.join(steps)}]}}\n"
            f"session: [{{run: {{times: {runs}, steps: [{{{trials}}}]}}}}]\n"
        )

    @staticmethod
    def owner(percept):
        """The trial and phase of a sound or touch."""
        number = percept.source if isinstance(percept, Sound) else 1000 * percept.levels(0)["a"]
        return divmod(round(number), 100)


def _valid(phases):
    """At most one window, and nothing that needs its answer while it is open."""
    made, closes = [], None
    for index, phase in enumerate(phases):
        listens = phase.listens and closes is None
        is_spanned = (
            closes is not None and index <= closes and any(p.listens and p.ends for p in made)
        )
        marks_signal = phase.marks_signal and phase.signal is not None
        phase = replace(
            phase,
            listens=listens,
            marks_signal=marks_signal,
            marks_screen=phase.marks_screen or (listens and not marks_signal),
            reach=min(phase.reach, len(phases) - 1 - index),
            after_miss=phase.after_miss and closes is not None and index > closes,
            is_spanned=is_spanned,
        )
        closes = index + phase.reach if listens else closes
        made.append(phase)
    return Design(tuple(made))


def random_design(chance):
    """`chance` is a seeded `random.Random`."""

    def phase():
        return Phase(
            frames=chance.choice([2, 6, 12, 20, 30, 45]),
            signal=chance.choice([None, "tone", "tone", "vibration"]),
            delay=chance.choice([0.0, 0.0, 0.15]),
            signal_length=chance.choice([0.05, 0.3]),
            marks_screen=chance.random() < 0.7,
            marks_signal=chance.random() < 0.5,
            listens=chance.random() < 0.5,
            ends=chance.random() < 0.5,
            reach=chance.randint(0, 1),
            after_miss=chance.random() < 0.5,
        )

    return _valid([phase() for _ in range(chance.randint(1, 4))])
