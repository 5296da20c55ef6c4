"""Inviting others to listen: the bar that shows while sharing is on, and its dialogs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QImage, QPixmap
from PyQt5.QtWidgets import (
    QApplication,
    QDialogButtonBox,
    QLabel,
    QLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QSpinBox,
    QWidget,
)

from rtpcg.remote.address import HIGHEST_PORT, LOOPBACK, Address, exposure_warning, is_loopback, network_addresses
from rtpcg.remote.qr import qr_modules
from rtpcg.remote.share import Share, check_extra

from ..widgets.controls import Button, column, combo_box, configure, errors_to, form, row, timer
from ..widgets.dialogs import Dialog
from ..widgets.labels import PlainLabel
from ..widgets.page import Page

_REFRESH_MS = 250
_MODULE_PIXELS = 6
_WHAT_IS_SENT = "Whoever has the link hears the sound and sees the findings. No name, ID, note or file name is sent."


class ShareBar(QWidget):
    """Owns the share, and is on show for exactly as long as that is on. Listeners hear what the `top_page` plays."""

    def __init__(self, top_page: Callable[[], Page]) -> None:
        super().__init__()
        self._top_page = top_page
        self.share: Share | None = None
        self.dialog: InviteDialog | LinkDialog | None = None
        self._address = Address()  # the last one, for its port and its certificate
        self.label = PlainLabel(bold=True, indent=8)
        self.show_link, self.end = Button("Show link", does=self.invite), Button("End sharing", does=self._end)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setLayout(row((self.label, 1), self.show_link, self.end, margin=2))
        self._timer = timer(self, _REFRESH_MS, self.refresh)
        self.hide()

    def invite(self) -> None:
        """Ask where to share, or show the link if that is settled."""
        with errors_to(self._top_page().notice.warn):
            check_extra()
            window = self.window()
            self._open(LinkDialog(window, self.share) if self.share else InviteDialog(window, self._address, self.take))

    def take(self, share: Share) -> None:
        self.share, self._address = share, share.address
        self._timer.start()
        self.show()
        self.invite()
        self.refresh()

    def stop(self) -> None:
        if share := self.share:
            self.share = None
            share.stop()
        self._timer.stop()
        self._open(None)
        self.hide()

    def _end(self) -> None:
        self.stop()
        self._top_page().notice.inform("Sharing has ended. The link no longer works.")

    def _open(self, dialog: "InviteDialog | LinkDialog | None") -> None:
        if self.dialog:
            with suppress(RuntimeError):  # the user has closed it already
                self.dialog.close()
        self.dialog = dialog
        if dialog:
            dialog.show()

    def refresh(self) -> None:
        if (share := self.share) and share.on:
            page = self._top_page()
            share.follow(page.engine, page.listen_bar.listener.channel, page.hidden)
            heard = f"They hear {page.sound if page.engine else 'nothing on this page'}"
            reach = "this computer only" if share.local else "not encrypted" if share.warning else "encrypted"
            without = f", without the {page.hidden}" if page.hidden else ""
            self.label.setText(f"● {share.summary} ({reach}). {heard}{without}.")
        elif share:
            self.stop()
            self._top_page().notice.warn(share.summary)


class InviteDialog(Dialog):
    """It always opens on loopback, and asks before it binds anything else."""

    def __init__(self, parent: QWidget | None, last: Address, started: Callable[[Share], None]) -> None:
        super().__init__(parent, "Invite listeners", QDialogButtonBox.Cancel, minimumWidth=440)
        self._last, self._started = last, started
        network = {ip: f"Phones and computers on the network ({ip})" for ip in network_addresses()}
        self.where = combo_box({LOOPBACK: "This computer, or a tunnel to it"} | network)
        self.port = configure(QSpinBox(), maximum=HIGHEST_PORT, specialValueText="Any free one", value=last.port)
        self.error = PlainLabel(wrap=True, bold=True, visible=False)
        self.start = self.buttons.addButton("Start sharing", QDialogButtonBox.AcceptRole)
        introduction = PlainLabel(f"Listeners need only a browser. {_WHAT_IS_SENT}", wrap=True)
        rows = form(introduction, ("Open from", self.where), ("Port", self.port), self.error, self.buttons)
        self.setLayout(configure(rows, sizeConstraint=QLayout.SizeConstraint.SetMinimumSize))

    def submit(self) -> None:
        if is_loopback(ip := self.where.currentData()) or self._agreed(ip):
            with errors_to(self.error.show_text):
                self._started(Share(replace(self._last, host=ip, port=self.port.value())))

    def _agreed(self, ip: str) -> bool:
        text = f"Offer the sound to the network, on {ip}?\n\n{exposure_warning(ip, bool(self._last.cert))}".strip()
        yes, no = QMessageBox.Yes, QMessageBox.No
        return bool(QMessageBox.question(self, "Share on the network", text, yes | no, no) == yes)


class LinkDialog(Dialog):
    def __init__(self, parent: QWidget | None, share: Share) -> None:
        super().__init__(parent, "Invite listeners")
        self.code = configure(QLabel(), pixmap=_qr_picture(share.link), accessibleName="QR code of the link")
        self.code.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        width = self.fontMetrics().horizontalAdvance(share.link) + 20
        self.link = configure(QLineEdit(share.link), readOnly=True, minimumWidth=width)
        self.copy = configure(QPushButton("Copy link"), clicked=self._copy)
        self.buttons.addButton(self.copy, QDialogButtonBox.ActionRole)
        reach = "This link opens on this computer only, or through a tunnel to it." if share.local else share.warning
        self.note = PlainLabel("\n\n".join(filter(None, (_WHAT_IS_SENT, reach, share.advice))), wrap=True)
        self.setLayout(parts := column(self.code, self.link, self.note, self.buttons, margin=12))
        self.code.setHidden(share.local)  # no phone could open it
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
