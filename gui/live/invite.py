"""Inviting others to listen: the bar that shows while sharing is on, and its dialogs."""

from dataclasses import replace

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtGui import QImage, QPixmap
from PyQt5.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QSpinBox,
    QWidget,
)

from rtpcg.errors import RtpcgError
from rtpcg.remote.address import LOOPBACK, Address, exposure_warning, is_loopback, network_addresses
from rtpcg.remote.qr import qr_modules
from rtpcg.remote.share import Share, check_extra

from ..widgets.controls import Button, column, row
from ..widgets.labels import PlainLabel
from ..widgets.page import Page

_REFRESH_MS = 250
_MODULE_PIXELS = 6
_WHAT_IS_SENT = "Whoever has the link hears the sound and sees the findings. No name, ID, note or file name is sent."


class ShareBar(QWidget):
    """Owns the share. It is on show for exactly as long as that is on."""

    message = pyqtSignal(str)
    problem = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.share: Share | None = None
        self.dialog: InviteDialog | LinkDialog | None = None
        self._page: Page | None = None
        self._address = Address()  # the last one, for its port and its certificate
        self.label = PlainLabel(bold=True)
        self.show_link, self.end = Button("Show link", does=self.invite), Button("End sharing", does=self._end)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setStyleSheet("ShareBar { background: #0b6b8a } QPushButton { padding: 1px 10px }")
        self.label.set_colour("white")
        self.label.setIndent(8)
        self.setLayout(row((self.label, 1), self.show_link, self.end, margin=2))
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self.hide()

    def follow(self, page: Page) -> None:
        """Listeners hear what `page` plays, and nothing if it has no sound."""
        self._page = page
        self._refresh()

    def invite(self) -> None:
        """Ask where to share, or show the link if that is settled."""
        try:
            check_extra()
        except RtpcgError as error:
            self.problem.emit(str(error))
            return
        if self.share:
            self._open(LinkDialog(self.share, self.window()))
        else:
            self._open(dialog := InviteDialog(self._address, self.window()))
            dialog.started.connect(self.take)

    def take(self, share: Share) -> None:
        self.share, self._address = share, share.address
        self._timer.start(_REFRESH_MS)
        self.show()
        self.invite()
        self._refresh()

    def stop(self) -> None:
        if share := self.share:
            self.share = None
            share.stop()
        self._timer.stop()
        self._open(None)
        self.hide()

    def _end(self) -> None:
        self.stop()
        self.message.emit("Sharing has ended. The link no longer works.")

    def _open(self, dialog: "InviteDialog | LinkDialog | None") -> None:
        if self.dialog:
            self.dialog.close()
            self.dialog.deleteLater()
        self.dialog = dialog
        if dialog:
            dialog.show()

    def _refresh(self) -> None:
        if (share := self.share) and share.on and (page := self._page):
            share.follow(page.engine, page.listen_bar.listener.channel, page.hidden)
            heard = f"They hear {page.sound if page.engine else 'nothing on this page'}"
            reach = "this computer only" if share.local else "not encrypted" if share.warning else "encrypted"
            self.label.setText(
                f"● {share.summary} ({reach}). {heard}{f', without the {page.hidden}' * bool(page.hidden)}."
            )
        elif share and not share.on:
            self.stop()
            self.problem.emit(share.summary)


class InviteDialog(QDialog):
    """It always opens on loopback, and asks before it binds anything else."""

    started = pyqtSignal(object)  # with the Share

    def __init__(self, last: Address, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Invite listeners")
        self.setMinimumWidth(440)
        self._last = last
        self.where, self.port, self.error = QComboBox(), QSpinBox(), PlainLabel(wrap=True, bold=True)
        self.where.addItem("This computer, or a tunnel to it", LOOPBACK)
        for ip in network_addresses():
            self.where.addItem(f"Phones and computers on the network ({ip})", ip)
        self.port.setRange(0, 65_535)
        self.port.setSpecialValueText("Any free one")
        self.port.setValue(last.port)
        self.error.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.Cancel)
        self.start = QPushButton("Start sharing")
        buttons.addButton(self.start, QDialogButtonBox.AcceptRole)
        buttons.accepted.connect(self._start)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.setSizeConstraint(QLayout.SizeConstraint.SetMinimumSize)
        form.addRow(PlainLabel(f"Listeners need only a browser. {_WHAT_IS_SENT}", wrap=True))
        form.addRow("Open from", self.where)
        form.addRow("Port", self.port)
        form.addRow(self.error)
        form.addRow(buttons)

    def _start(self) -> None:
        ip = self.where.currentData()
        if not (is_loopback(ip) or self._agreed(ip)):
            return
        try:
            share = Share(replace(self._last, host=ip, port=self.port.value()))
        except RtpcgError as error:
            self.error.setText(str(error))
            self.error.show()
        else:
            self.started.emit(share)

    def _agreed(self, ip: str) -> bool:
        question = f"Offer the sound to the network, on {ip}?\n\n{exposure_warning(ip, bool(self._last.cert))}"
        answer = QMessageBox.question(
            self, "Share on the network", question.strip(), QMessageBox.Yes | QMessageBox.No, QMessageBox.No
        )
        return bool(answer == QMessageBox.Yes)


class LinkDialog(QDialog):
    def __init__(self, share: Share, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Invite listeners")
        self.code, self.link, self.copy = QLabel(), QLineEdit(share.link), QPushButton("Copy link")
        self.code.setPixmap(_qr_picture(share.link))
        self.code.setHidden(share.local)  # no phone could open it
        self.code.setAccessibleName("QR code of the link")
        self.link.setReadOnly(True)
        self.link.setMinimumWidth(self.fontMetrics().horizontalAdvance(share.link) + 20)
        self.copy.clicked.connect(self._copy)
        reach = "This link opens on this computer only, or through a tunnel to it." if share.local else share.warning
        self.note = PlainLabel("\n\n".join(filter(None, (_WHAT_IS_SENT, reach, share.advice))), wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.Close)
        buttons.addButton(self.copy, QDialogButtonBox.ActionRole)
        buttons.rejected.connect(self.reject)
        self.code.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.setLayout(parts := column(self.code, self.link, self.note, buttons, margin=12))
        parts.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)  # a small screen must not crop the code

    def _copy(self) -> None:
        if clipboard := QApplication.clipboard():
            clipboard.setText(self.link.text())
            self.copy.setText("Copied")


def _qr_picture(link: str) -> QPixmap:
    rows = qr_modules(link)
    size, greys = len(rows), bytes(0 if dark else 255 for line in rows for dark in line)
    image = QImage(greys, size, size, size, QImage.Format_Grayscale8)
    return QPixmap.fromImage(image.scaled(size * _MODULE_PIXELS, size * _MODULE_PIXELS))
