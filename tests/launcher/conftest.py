"""A lab with two screens: the launcher is on one, and the participant's window on the other."""

import pytest
from PyQt6.QtCore import QObject, QUrl, pyqtSlot
from PyQt6.QtGui import QDesktopServices

from tests.bench.display import xvfb
from tests.bench.lab import Lab
from tests.bench.launcher import Operator, application, remember


@pytest.fixture(scope="session")
def operator_screen():
    with xvfb((1920, 1080)) as screen, application(screen.env["DISPLAY"]):
        yield screen


@pytest.fixture
def lab(tmp_path, monkeypatch):
    with Lab(tmp_path) as lab:
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("DISPLAY", lab.env["DISPLAY"])
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / ".state"))
        monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / ".config"))
        remember(rig=tmp_path / "rig.yaml")
        yield lab


@pytest.fixture
def open_launcher(operator_screen, lab):
    opened = []

    def open_one():
        opened.append(Operator())
        return opened[-1]

    yield open_one
    for operator in reversed(opened):
        operator.close()


class Browser(QObject):
    def __init__(self):
        super().__init__()
        self.files = []

    @pyqtSlot(QUrl)
    def open(self, address):
        self.files.append(address.toLocalFile())


@pytest.fixture
def revealed(operator_screen):
    """The files and folders that the desktop was asked to open."""
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "open")
    yield browser.files
    QDesktopServices.unsetUrlHandler("file")
