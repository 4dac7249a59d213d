"""Declares a Qt signal. PyQt's type stubs wrongly say that `pyqtSignal` needs a named argument."""

from collections.abc import Callable

from PyQt6.QtCore import pyqtSignal

qt_signal: Callable[..., pyqtSignal] = pyqtSignal
