"""Work that only feeds the operator's view gives way to the session."""

from contextlib import suppress


def lower_priority() -> None:
    """Lowers this process's priority. On Linux that holds for this thread and later ones."""
    import psutil

    with suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5))
