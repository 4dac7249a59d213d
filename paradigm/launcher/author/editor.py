"""A text editor for protocols: line numbers, colours, completion, and faults marked in place."""

import re
from collections.abc import Sequence

from PyQt6.QtCore import QEvent, QModelIndex, QRect, QStringListModel, Qt
from PyQt6.QtGui import (
    QColor,
    QFontDatabase,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QSyntaxHighlighter,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PyQt6.QtWidgets import QCompleter, QPlainTextEdit, QTextEdit, QWidget

from paradigm.authoring.completion import Advice
from paradigm.launcher import theme
from paradigm.launcher.qt_signal import qt_signal
from paradigm.problems.errors import Place

_INDENT = "  "
_SYNTAX = re.compile(
    r"(?P<comment>(?<!\S)#.*)"
    r"""|(?P<quoted>"(?:\\.|[^"\\])*"|(?<!\w)'[^']*')"""
    r"|(?P<key>[\w-]+(?=:(\s|$)))"
    r"|(?P<expression>\$\{[^}]*\}|\$[^,\]}#]*)"
    r"|(?P<amount>(?<![\w.])-?\d+(\.\d+)?( ?(ms|s|min|frames?|deg|cm|mm|px|k?Hz|dB)\b| ?%|\b))"
)
_SERIES = {"key": 0, "amount": 1, "quoted": 2, "expression": 3}
_LONGEST_COLOURED = 2000


def _units(text: str) -> int:
    """A text's length as Qt counts it, in UTF-16 units and not in characters."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class _Highlighter(QSyntaxHighlighter):
    def highlightBlock(self, text: str | None) -> None:
        line = (text or "")[:_LONGEST_COLOURED]
        indent = len(line) - len(line.lstrip(" -"))
        # The state is the indent of the key whose prose this line may continue, or -1.
        if (above := self.previousBlockState()) >= 0 and (not line.strip() or indent > above):
            self.setCurrentBlockState(above)
            return
        self.setCurrentBlockState(indent if re.search(r":\s+[|>][-+]?\s*$", line) else -1)
        for found in _SYNTAX.finditer(line):
            number = _SERIES.get(found.lastgroup or "")
            colour = QColor(theme.now.quiet) if number is None else theme.series(number)
            self.setFormat(_units(line[: found.start()]), _units(found[0]), colour)


class _Gutter(QWidget):
    def __init__(self, editor: "Editor") -> None:
        QWidget.__init__(self, editor)
        self._editor = editor

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        editor = self._editor
        block, marks = editor.firstVisibleBlock(), {p.line: c for p, c in editor.marks()}
        with QPainter(self) as painter:
            while block.isValid():
                top = editor.blockBoundingGeometry(block).translated(editor.contentOffset()).top()
                if top > self.height():
                    break
                number = block.blockNumber() + 1
                box = QRect(0, round(top), self.width(), editor.fontMetrics().height())
                colour, ground = marks.get(number, (theme.now.quiet, None))
                if ground is not None:
                    painter.fillRect(box, QColor(ground))
                painter.setPen(QColor(colour))
                painter.drawText(
                    box.adjusted(0, 0, -8, 0), Qt.AlignmentFlag.AlignRight, str(number)
                )
                block = block.next()


class Editor(QPlainTextEdit):
    """The protocol's text. It emits `wants_offers` when completions should be shown."""

    wants_offers = qt_signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The protocol's text")
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPointSizeF(self.font().pointSizeF() * 0.95)
        self.setFont(font)
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.faults: Sequence[Place] = ()
        self.warnings: Sequence[Place] = ()
        self._highlighter, self._gutter = _Highlighter(self._document), _Gutter(self)
        self._gutter.setFont(font)
        self._margin = self.fontMetrics().horizontalAdvance("9999") + 8
        self.setViewportMargins(self._margin, 0, 0, 0)
        self.updateRequest.connect(lambda *_: self._gutter.update())
        self._words, self._begun = QStringListModel(), ""
        self._completer = QCompleter(self._words, self)
        self._completer.setWidget(self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.activated[str].connect(self._complete)
        popup = self._completer.popup()
        assert popup is not None
        self.offers = popup
        popup.setObjectName("offers")
        popup.setFont(font)

    @property
    def _document(self) -> QTextDocument:
        document = self.document()
        assert document is not None
        return document

    @property
    def text(self) -> str:
        """The text as typed. Qt's toPlainText would turn a no-break space into a plain one."""
        return self._document.toRawText().replace("\u2029", "\n")

    @property
    def place(self) -> int:
        """The cursor's place, as an index into `text`."""
        before = self.text.encode("utf-16-le", "surrogatepass")[: 2 * self.textCursor().position()]
        return len(before.decode("utf-16-le", "surrogatepass"))

    def _cursor_at(self, place: Place) -> QTextCursor:
        block = self._document.findBlockByNumber(min(max(place.line, 1), self.blockCount()) - 1)
        start, cursor = max(0, place.column - 1), QTextCursor(block)
        cursor.setPosition(block.position() + _units(block.text()[: start + place.width]))
        start = block.position() + _units(block.text()[:start])
        cursor.setPosition(start, QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def go_to(self, place: Place) -> None:
        self.setTextCursor(self._cursor_at(place))
        self.centerCursor()
        self.setFocus()

    def marks(self) -> list[tuple[Place, tuple[str, str]]]:
        """Each marked place, with the colour of its line and that of its ground."""
        now = theme.now
        doubtful = [(place, (now.warning, now.warning_ground)) for place in self.warnings]
        return doubtful + [(place, (now.fault, now.fault_ground)) for place in self.faults]

    def mark(self, faults: Sequence[Place], warnings: Sequence[Place] = ()) -> None:
        self.faults, self.warnings, selections = faults, warnings, []
        for place, (colour, ground) in self.marks():
            selection, look = QTextEdit.ExtraSelection(), QTextCharFormat()
            look.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            look.setUnderlineColor(QColor(colour))
            look.setBackground(QColor(ground))
            selection.cursor = self._cursor_at(place)
            look.setProperty(
                QTextFormat.Property.FullWidthSelection, not selection.cursor.hasSelection()
            )
            selection.format = look
            selections.append(selection)
        self.setExtraSelections(selections)
        self._gutter.update()

    def offer(self, advice: Advice) -> None:
        self._begun = advice.begun
        self._words.setStringList([offer.word for offer in advice.offers])
        if not advice.offers:
            self.offers.hide()
            return
        box = self.cursorRect().translated(self._margin, 2)
        box.setWidth(max(180, self.offers.sizeHintForColumn(0) + 30))
        self._completer.complete(box)
        if (model := self.offers.model()) is not None:
            self.offers.setCurrentIndex(model.index(0, 0, QModelIndex()))

    def _complete(self, word: str) -> None:
        # More may have been typed since the offers were made.
        begun = re.split(r"[^\w-]", self.text[: self.place][-80:])[-1].lstrip("-")
        if word.startswith(begun):
            self.insertPlainText(word[len(begun) :])

    def keyPressEvent(self, e: QKeyEvent | None) -> None:
        assert e is not None
        key, keys = e.key(), Qt.Key
        is_enter = key in (keys.Key_Return, keys.Key_Enter)
        if self.offers.isVisible() and (is_enter or key in (keys.Key_Tab, keys.Key_Escape)):
            e.ignore()
        elif key == keys.Key_Space and e.modifiers() & (
            Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.MetaModifier
        ):
            self.wants_offers.emit()
        elif key == keys.Key_Escape:
            # Tab indents here, so this is the keyboard's way out.
            QWidget.focusNextPrevChild(self, True)
        elif key in (keys.Key_Tab, keys.Key_Backtab):
            self._indent(deeper=key == keys.Key_Tab)
        elif is_enter:
            cursor = self.textCursor()
            line = cursor.block().text()[: cursor.positionInBlock()]
            indent = " " * (len(line) - len(line.lstrip(" " if "{" in line else " -")))
            self.insertPlainText("\n" + indent + _INDENT * line.rstrip().endswith((":", "|")))
            self.ensureCursorVisible()
        else:
            super().keyPressEvent(e)
            if re.fullmatch(r"[\w$]", e.text()):
                self.wants_offers.emit()
            elif e.text() or key in (keys.Key_Left, keys.Key_Right):
                self.offers.hide()

    def _indent(self, *, deeper: bool) -> None:
        """Changes the indent of the selected lines, with spaces, since YAML allows no tabs."""
        cursor = self.textCursor()
        if deeper and not cursor.hasSelection():
            cursor.insertText(_INDENT)
            return
        ends = (cursor.selectionStart(), max(cursor.selectionStart(), cursor.selectionEnd() - 1))
        first, last = (self._document.findBlock(end).blockNumber() for end in ends)
        cursor.beginEditBlock()
        for number in range(first, last + 1):
            line = QTextCursor(block := self._document.findBlockByNumber(number))
            if deeper:
                line.insertText(_INDENT)
            for _ in range(0 if deeper else len(_INDENT)):
                if block.text().startswith(" "):
                    line.deleteChar()
        cursor.endEditBlock()

    def resizeEvent(self, e: QResizeEvent | None) -> None:
        super().resizeEvent(e)
        inside = self.contentsRect()
        self._gutter.setGeometry(inside.left(), inside.top(), self._margin, inside.height())

    def changeEvent(self, e: QEvent | None) -> None:
        super().changeEvent(e)
        if e is not None and e.type() == QEvent.Type.StyleChange and hasattr(self, "offers"):
            self._highlighter.rehighlight()
            self.mark(self.faults, self.warnings)
