"""Counts, lists and lengths as they are written in a message."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """The count with its noun, such as '1 run' or '1,200 trials'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], most: int = 1000) -> str:
    """The items as 'a, b and c', without repeats. Those after `most` become 'and 5 more'."""
    names = list(dict.fromkeys(items))
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def rough_length(seconds: float) -> str:
    """A duration to the nearest minute, or in seconds if it is under 90 s."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    minutes = round(seconds / 60)
    return f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min"


has_command_line = True
"""Whether the user can give options. A process that works for the launcher sets this to False."""


def on_command_line(words: str) -> str:
    """The words of a message that name an option, such as ' with --data', where that helps."""
    return words if has_command_line else ""
