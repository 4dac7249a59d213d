"""Questions that need an answer. The window keeps working behind each."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QDialog, QFileDialog, QWidget

from paradigm.launcher.widgets import Action, Banner, Field, LayoutItem, button, column, label, row

_WIDTH = 480
PROTOCOLS = "Protocols (*.yaml *.yml)"


def ask(
    parent: QWidget, question: str, text: str, *actions: Action, safe: str = "Cancel"
) -> QDialog:
    """Asks before a step that cannot be undone.

    Enter, Space and Esc all give the safe answer, since a participant's keys may land here.
    """
    dialog = QDialog(parent)
    cancel = button(safe, dialog.reject)
    others = [button(name, _then(dialog, action), "danger") for name, action in actions]
    _open(dialog, question, text, row(None, cancel, *others))
    cancel.setDefault(True)
    cancel.setFocus()
    return dialog


def form(
    parent: QWidget, title: str, text: str, action: Action, *widgets: QWidget,
    needed: Field | None = None,
) -> None:  # fmt: skip
    """Asks for some values. The action stays off while the `needed` field is empty."""
    dialog = QDialog(parent)
    go_on = button(action[0], _then(dialog, action[1]), "primary")
    if needed is not None:
        go_on.setEnabled(bool(needed.value))
        needed.changed.connect(lambda: go_on.setEnabled(bool(needed.value)))
    _open(dialog, title, text, *widgets, row(None, button("Cancel", dialog.reject), go_on))
    go_on.setDefault(True)


def _then(dialog: QDialog, action: Callable[[], object]) -> Callable[[], None]:
    def answer() -> None:
        dialog.accept()
        action()

    return answer


def _open(dialog: QDialog, title: str, text: str, *widgets: LayoutItem) -> None:
    dialog.setWindowTitle("Paradigm")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    layout = column(label(title, "heading", wrap=True), label(text, wrap=True), *widgets, gap=14)
    layout.setContentsMargins(22, 20, 22, 18)
    dialog.setLayout(layout)
    dialog.ensurePolished()
    dialog.setFixedSize(_WIDTH, layout.totalHeightForWidth(_WIDTH))
    dialog.open()


def _files(
    parent: QWidget, title: str, start: Path, kinds: str, chosen: Callable[[Path], object]
) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(start), kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    return dialog


def pick_file(
    parent: QWidget, title: str, start: Path, kinds: str, chosen: Callable[[Path], object]
) -> None:
    dialog = _files(parent, title, start, kinds, chosen)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.open()


def pick_folder(parent: QWidget, title: str, start: Path, chosen: Callable[[Path], object]) -> None:
    dialog = _files(parent, title, start if start.is_dir() else start.parent, "", chosen)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    dialog.open()


def name_file(
    parent: QWidget, title: str, start: Path, chosen: Callable[[Path], object], *, new: bool = False
) -> None:
    """The user confirms before a file is replaced. With `new`, the caller never replaces one."""
    dialog = _files(parent, title, start.parent, f"*{start.suffix}", chosen)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, new)
    dialog.setDefaultSuffix(start.suffix[1:])
    dialog.selectFile(start.name)
    dialog.open()


def reveal(path: Path, banner: Banner) -> None:
    """Opens a file or folder in the desktop's own browser or file manager."""
    if not path.exists() or not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
        banner.tell("warning", f"This could not be opened from here: {path}", details=str(path))
