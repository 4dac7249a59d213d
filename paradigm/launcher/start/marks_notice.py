"""The Start page's notice of the channels that the next session will begin with as bad."""

from paradigm.launcher import widgets as w
from paradigm.launcher.signal.marks import CapMarks
from paradigm.launcher.wording import session_name
from paradigm.problems.prose import listed


class MarksNotice(w.Banner):
    """Lists the marks, or says that those of an earlier visit were taken off."""

    def __init__(self, marks: CapMarks) -> None:
        super().__init__()
        self._marks = marks
        marks.changed.connect(self._show_marks)

    def _show_marks(self) -> None:
        marks = self._marks
        if marks.names:
            self.say("warning", marks.words, ("Clear marks", marks.clear))
        elif marks.lapsed is not None:
            visit, names = marks.lapsed
            text = f"The marks of {session_name(*visit)} were taken off: {listed(names, 30)}."
            self.tell("info", text, ("Same cap: mark them again", marks.restore))
        else:
            self.hide()
