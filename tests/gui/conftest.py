"""What Qt's off-screen platform lacks on Windows."""

import os
import sys

import pytest
from PyQt5.QtGui import QFont, QFontDatabase
from PyQt5.QtWidgets import QDialog, QMessageBox

if sys.platform == "win32" and os.environ["QT_QPA_PLATFORM"] == "offscreen":
    os.environ.setdefault("QT_QPA_FONTDIR", rf"{os.environ['WINDIR']}\Fonts")
    # A message box asks for its window's system menu when it is shown, and crashes where there is none.
    QMessageBox.showEvent = lambda box, event: QDialog.showEvent(box, event)

    @pytest.fixture(scope="session", autouse=True)
    def desktop_font(qapp):
        qapp.setFont(QFont("Segoe UI" if "Segoe UI" in QFontDatabase().families() else "DejaVu Sans", 9))
