"""The user's own protocols and the bundled ones, to choose from."""

from PyQt6.QtCore import QModelIndex, QRect, QSize, Qt
from PyQt6.QtGui import QFont
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QStyledItemDelegate, QStyleOptionViewItem

from paradigm.authoring.catalogue import CatalogueEntry
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.widgets import tip

_NUMBER = Qt.ItemDataRole.UserRole


class _Wrapping(QStyledItemDelegate):
    """Qt leaves a style sheet's padding out when it works out how many lines a title needs."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        assert option.widget is not None
        room = QRect(0, 0, option.widget.width() - 30, 1000)
        lines = option.fontMetrics.boundingRect(room, Qt.TextFlag.TextWordWrap, index.data())
        return QSize(room.width(), lines.height() + 10)


class ProtocolList(QListWidget):
    """The protocols by title, under two headings. `entry` is the chosen one."""

    chosen = qt_signal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("protocols")
        self.setAccessibleName("Protocols")
        self.setWordWrap(True)
        self.setItemDelegate(_Wrapping(self))
        self.setTextElideMode(Qt.TextElideMode.ElideRight)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.entries: list[CatalogueEntry] = []
        self.entry: CatalogueEntry | None = None
        self._filter = ""
        self.currentItemChanged.connect(self._moved)

    def offer(self, entries: list[CatalogueEntry], wanted: str) -> None:
        self.entries = entries
        self.entry = next((e for e in entries if e.protocol == wanted), next(iter(entries), None))
        self.narrow(self._filter)
        self.chosen.emit()

    def narrow(self, text: str) -> None:
        self._filter, heading = text, None
        self.blockSignals(True)
        self.clear()
        for number, entry in enumerate(self.entries):
            known = f"{entry.name} {entry.title} {entry.about}".casefold()
            if not all(word in known for word in text.casefold().split()):
                continue
            if heading != (heading := "Bundled" if entry.bundled else "Your own"):
                self._add_heading(heading)
            self.addItem(item := QListWidgetItem(entry.title[:120]))
            item.setData(_NUMBER, number)
            item.setToolTip(tip(entry.protocol))
            if entry == self.entry:
                self.setCurrentItem(item)
        if not self.count():
            self._add_heading("No protocol matches")
        self.blockSignals(False)

    def _add_heading(self, text: str) -> None:
        self.addItem(item := QListWidgetItem(text))
        item.setFlags(Qt.ItemFlag.NoItemFlags)
        font = QFont(self.font())
        font.setWeight(QFont.Weight.DemiBold)
        item.setFont(font)

    def _moved(self, item: QListWidgetItem | None) -> None:
        if item is not None and (number := item.data(_NUMBER)) is not None:
            self.entry = self.entries[number]
            self.chosen.emit()
