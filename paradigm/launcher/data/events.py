"""One run's events, as a timeline and a table."""

from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QMouseEvent, QPainter, QPaintEvent, QPolygonF
from PyQt6.QtWidgets import QTableView, QWidget

from paradigm.backend.pages.data import EventTable
from paradigm.launcher import theme
from paradigm.launcher import widgets as w
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.wording import clock_time

_MOST_LANES = 9
_NAMES_WIDTH = 120
_FIRST = ("onset", "duration", "trial_type", "value", "trial", "flags", "response", "correct")
_TICKS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 86400)


class _Rows(QAbstractTableModel):
    def __init__(self, events: EventTable) -> None:
        super().__init__()
        self._events = events
        rank = {name: number for number, name in enumerate(_FIRST)}
        columns = range(len(events.headings))
        self._order = sorted(columns, key=lambda n: rank.get(events.headings[n], len(rank)))

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self._events.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self._order)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
        is_text = role == Qt.ItemDataRole.DisplayRole
        return self._events.headings[self._order[section]] if is_text else None

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        text = self._events.rows[index.row()][self._order[index.column()]]
        if role == Qt.ItemDataRole.ForegroundRole and text == "n/a":
            return QColor(theme.now.edge)
        if role == Qt.ItemDataRole.BackgroundRole and self._events.spans[index.row()][3]:
            return QColor(theme.now.warning_ground)
        return text if role == Qt.ItemDataRole.DisplayRole else None


class _Lanes(QWidget):
    """A lane for each event's name, and one for what the operator did."""

    picked = qt_signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Timeline of the run")
        self.setMouseTracking(True)
        self._events: EventTable | None = None
        self._lanes: dict[str, int] = {}
        self._names: list[str] = []
        self._length, self._chosen = 1.0, -1
        self._line = self.fontMetrics().height() - 2

    def show_events(self, events: EventTable) -> None:
        names = list(dict.fromkeys(name for _, _, name, _ in events.spans))
        self._lanes = {name: min(number, _MOST_LANES - 1) for number, name in enumerate(names)}
        if len(names) > _MOST_LANES:
            names[_MOST_LANES - 1 :] = [f"{len(names) - _MOST_LANES + 1} others"]
        self._events, self._chosen = events, -1
        self._names = names + ["notes"] * bool(events.notes)
        ends = [*(onset + length for onset, length, *_ in events.spans), *dict(events.notes)]
        self._length = max([1.0, *ends])
        self.setFixedHeight((len(self._names) + 1) * self._line + 4)
        self.update()

    def choose(self, row: int) -> None:
        self._chosen = row
        self.update()

    def _x(self, time: float) -> float:
        return _NAMES_WIDTH + max(0, time) / self._length * (self.width() - _NAMES_WIDTH - 16)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        if self._events is None:
            return
        line, bottom = self._line, len(self._names) * self._line
        with QPainter(self) as painter:
            font = QFont(self.font())
            font.setPointSizeF(font.pointSizeF() * 0.9)
            painter.setFont(font)
            painter.setPen(QColor(theme.now.quiet))
            for number, name in enumerate(self._names):
                name = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, 112)
                box = QRectF(0, number * line, _NAMES_WIDTH, line)
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, name)
            step = next((tick for tick in _TICKS if self._length / tick <= 10), int(self._length))
            for time in range(0, int(self._length) + 1, step):
                painter.fillRect(QRectF(self._x(time), 0, 1, bottom), QColor(theme.now.line))
                box = QRectF(self._x(time) - 40, bottom + 2, 80, line)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, clock_time(time))
            for onset, length, name, is_flagged in self._events.spans:
                width = max(1.5, self._x(onset + length) - self._x(onset) - 1)
                box = QRectF(self._x(onset), self._lanes[name] * line + 3, width, line - 6)
                painter.fillRect(box, QColor(theme.now.warning if is_flagged else theme.now.accent))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.now.text))
            for moment, _ in self._events.notes:
                corners = ((0, 3 - line), (4, -3), (-4, -3))
                points = [QPointF(self._x(moment) + x, bottom + y) for x, y in corners]
                painter.drawPolygon(QPolygonF(points))
            if self._chosen >= 0:
                x = self._x(self._events.spans[self._chosen][0])
                painter.fillRect(QRectF(x, 0, 1, bottom), QColor(theme.now.text))

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        if a0 is not None and self._events is not None and (spans := self._events.spans):
            x = a0.position().x()
            self.picked.emit(min(range(len(spans)), key=lambda n: abs(self._x(spans[n][0]) - x)))

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        if a0 is not None and self._events is not None:
            near = (
                t for time, t in self._events.notes if abs(self._x(time) - a0.position().x()) < 6
            )
            self.setToolTip(w.tip("\n".join(near)))


class RunEvents(QWidget):
    """A run's timeline above its table. Choosing an event in one chooses it in the other."""

    def __init__(self) -> None:
        super().__init__()
        self._lanes, self.table = _Lanes(), QTableView()
        self.notes = w.ElidedLabel(role="hint")
        self._rows: _Rows | None = None
        self.table.setAccessibleName("Events")
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.table.setTabKeyNavigation(False)
        self.table.setShowGrid(False)
        self.table.setWordWrap(False)
        self.table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        side, top = self.table.verticalHeader(), self.table.horizontalHeader()
        assert side is not None and top is not None
        side.hide()
        side.setDefaultSectionSize(self.fontMetrics().height() + 5)
        top.setResizeContentsPrecision(60)
        top.setMaximumSectionSize(260)
        top.setHighlightSections(False)
        self._lanes.picked.connect(self.table.selectRow)
        self.setLayout(w.column(self._lanes, self.notes, self.table, gap=4, grow=[self.table]))

    def show_events(self, events: EventTable) -> None:
        self.table.setModel(rows := _Rows(events))
        self._rows = rows
        self.table.resizeColumnsToContents()
        for number in range(rows.columnCount()):
            self.table.setColumnWidth(number, self.table.columnWidth(number) + 10)
        self._lanes.show_events(events)
        self.notes.setText(
            "  ·  ".join(f"{clock_time(t)} {' '.join(n.split())}" for t, n in events.notes)
        )
        self.notes.setVisible(bool(events.notes))
        if (selection := self.table.selectionModel()) is not None:
            selection.currentRowChanged.connect(lambda now, _: self._lanes.choose(now.row()))
