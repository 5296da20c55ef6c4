"""The line over the live trace that says whose sound it is."""

from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QWidget

from rtpcg.records.exam.sites import SITES, site_with
from rtpcg.records.origin import assign
from rtpcg.records.subject import NOBODY, Subject
from rtpcg.text import printable

from ..widgets.labels import PlainLabel, SimulatedBanner
from .dialog import Details, SubjectDialog
from .directory import Directory


class SubjectBar(QWidget):
    """Holds the subject and site of the next quick recordings. An exam or a replay shows its own instead."""

    changed = pyqtSignal()

    def __init__(self, directory: Directory) -> None:
        super().__init__()
        self._directory = directory
        self.subject, self.site, self.organ = NOBODY, "", "heart"
        self._instead: str | None = None
        self.label, self.banner = PlainLabel(pixels=14, bold=True), SimulatedBanner()
        self.label.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
        self.edit, self.clear = QToolButton(), QToolButton()
        self.setFixedHeight(self.label.sizeHint().height() + 8)
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 1, 0, 1)
        row.setSpacing(4)
        for button, text, slot in ((self.edit, "Subject…", self.ask), (self.clear, "Clear", self.forget)):
            button.setText(text)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(slot)
            row.addWidget(button)
        self.edit.setToolTip("Say whose the next recordings are, and from which site (N)")
        row.addWidget(self.label, 1)
        row.addWidget(self.banner)
        self._show()

    def ask(self) -> None:
        if self._instead is None:
            before = Details(self.subject, self.site)
            SubjectDialog(
                self, self._directory, "the next recordings", before, self._take, sites=SITES[self.organ], stored=False
            )

    def forget(self) -> None:
        self.subject, self.site = NOBODY, ""
        self._show()
        self.changed.emit()

    def show_instead(self, title: str | None) -> None:
        if title != self._instead:
            self._instead = title
            self._show()

    def set_organ(self, organ: str) -> None:
        if organ != self.organ:
            self.organ, self.site = organ, ""
            self._show()

    def label_recording(self, path: Path, examiner: str, examined: Subject | None = None) -> None:
        """Store whose it is: the subject who is being `examined`, or else this bar's. Raises RtpcgError."""
        subject, site = (self.subject, self.site) if examined is None else (examined, "")
        if subject or site or examiner:
            assign(path, subject, site=site, examiner=examiner)

    def _take(self, details: Details) -> None:
        self.subject, self.site = details.subject, details.site or ""
        self._show()
        self.changed.emit()

    def _show(self) -> None:
        site = site_with(self.site)
        own = " · ".join(filter(None, (self.subject.described(), site.name if site else "")))
        self.label.setText(printable((own if self._instead is None else self._instead) or "No subject"))
        self.edit.setVisible(self._instead is None)
        self.clear.setVisible(self._instead is None and bool(own))
