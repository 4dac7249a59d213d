"""The limits, enforced during a run, where waits for the participant can outlast any plan."""

from paradigm.devices.tactors.limits import REST, ROUNDING, WINDOW, Limits, Usage

# Real onsets and ends stray from the plan by a frame or so. A plan that just meets a limit must
# not be cut short for that.
_SPARE_TIME = 0.05
_SPARE_DUTY = 0.01
_REST = REST / 2


class Limiter:
    """Keeps one tactor within the limits. `TactorPlayer` passes each of its levels through it."""

    def __init__(self, tactor: str, limits: Limits) -> None:
        self._tactor = tactor
        self._limits = limits
        self.reason = ""
        """Why it last gave less than was wanted."""
        self._usage = Usage(_REST)
        self._on_since: float | None = None
        self._unwanted_since: float | None = None
        self._cut = False

    def allow(self, wanted: float, time: float) -> float:
        """The level to put out from `time` until the next call."""
        if self._on_since is not None:
            self._usage.add(self._on_since, time)
            if wanted:
                self._cut_if_overworked()
        self._forgive_after_rest(wanted, time)
        level = 0.0 if self._cut else self._cap(wanted)
        self._on_since = time if level else None
        return level

    def _forgive_after_rest(self, wanted: float, time: float) -> None:
        if self._unwanted_since is not None and time - self._unwanted_since >= _REST:
            self._cut = False
        if wanted:
            self._unwanted_since = None
        elif self._unwanted_since is None:
            self._unwanted_since = time

    def _cut_if_overworked(self) -> None:
        limits = self._limits
        if self._usage.on_time > limits.on_time + _SPARE_TIME:
            self._cut = True
            self._explain(f"was switched off after {limits.on_time:g} s without a rest", "on_time")
        elif self._usage.duty_cycle > limits.duty_cycle + _SPARE_DUTY:
            self._cut = True
            share = f"{limits.duty_cycle:.0%} of the last {WINDOW:g} s"
            self._explain(f"was switched off, having been on for over {share}", "duty_cycle")

    def _cap(self, wanted: float) -> float:
        if wanted > self._limits.level + ROUNDING:
            self._explain(
                f"was held at level {self._limits.level:g} instead of {wanted:.3g}", "level"
            )
        return min(wanted, self._limits.level)

    def _explain(self, what: str, key: str) -> None:
        self.reason = f"Tactor '{self._tactor}' {what}: that is the rig's limit '{key}'."
