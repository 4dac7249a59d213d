"""The flags that Paradigm puts on events. Their values are stored, so none may change.

`export/bids/sidecars.py` explains each to the user. A protocol can add flags of its own, as text.
"""

from enum import StrEnum


class Flag(StrEnum):
    LATE = "late"
    INTERRUPTED = "interrupted"
    MARKED_BAD = "marked_bad"
    PREMATURE = "premature"
    MISS = "miss"
    WINDOW_CUT = "window_cut"
    STALLED = "stalled"
    FOCUS_LOST = "focus_lost"
    STIMULUS_ERROR = "stimulus_error"
    NOT_PLAYED = "not_played"
    SOUND_LATE = "sound_late"
    DROPOUT = "dropout"
    MARKER_MISSING = "marker_missing"
    NO_DATA = "no_data"
    CLOCK_STOPPED = "clock_stopped"
    RECOVERED = "recovered"
    STREAM_LOST = "stream_lost"
    RECORDER_LOST = "recorder_lost"
    TRIGGER_DELAYED = "trigger_delayed"
    TRIGGER_LOST = "trigger_lost"
    TACTORS_LATE = "tactors_late"
    TACTORS_LIMITED = "tactors_limited"
    TACTORS_LOST = "tactors_lost"
    TOUCH_FAILED = "touch_failed"
    INPUT_LOST = "input_lost"
