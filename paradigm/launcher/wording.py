"""Numbers and messages as the launcher words them."""

import os
import re


def clock_time(seconds: float) -> str:
    """A length of time as minutes and seconds, such as '6:09', with hours where it has any."""
    minutes, rest = divmod(max(0, round(seconds)), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
    )


def session_name(subject: str, session: str | None) -> str:
    return f"sub-{subject}" + (f", ses-{session}" if session else "")


def with_tilde(text: object) -> str:
    """The text with ~ for the home folder, since there is little room for paths."""
    home = os.path.expanduser("~").rstrip(os.sep)  # noqa: PTH111 (no home: no error)
    if not home or os.name == "nt":
        return str(text)
    return re.sub(rf"(?<!\S){re.escape(home)}(?=/|$)", "~", str(text))


def sentence(message: str) -> str:
    """A message made fit to stand alone. Messages are written to follow a file's name."""
    message = with_tilde(message)
    # The name of a file or a run keeps its spelling.
    return message[:1].upper() + message[1:] if re.match(r"[a-z]+[ ,]", message) else message
