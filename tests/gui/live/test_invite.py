"""Invite in the real window. Only loopback is ever bound."""

import socket
from urllib.parse import urlsplit

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication, QMessageBox

from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.remote import address
from rtpcg_gui.window import Window
from tests.remote.client import Client

NETWORK = "192.0.2.7"  # reserved for documentation


@pytest.fixture
def bound(monkeypatch):
    """The addresses that were asked for. Loopback stands in for each."""
    asked = []

    def listen_on(ip, port):
        asked.append(ip)
        return address.listen_on(address.LOOPBACK, port)

    monkeypatch.setattr("rtpcg.remote.share.listen_on", listen_on)
    monkeypatch.setattr("rtpcg_gui.live.invite.network_addresses", lambda: [NETWORK])
    return asked


@pytest.fixture
def window(qtbot, tmp_path, bound):
    window = Window(Settings(folder=str(tmp_path)))
    qtbot.addWidget(window)
    window.show()
    yield window
    window.close()


def test_the_host_sees_who_listens_and_one_click_voids_the_link(qtbot, window, bound):
    bar = window.share_bar
    window.live.session.run(Engine(SimulatedSource()))
    assert not bar.isVisible()
    window.commands.invite.trigger()
    assert bound == []
    bar.dialog.start.click()
    bar.dialog.copy.click()
    assert "firewall" not in bar.dialog.note.text()
    link = QApplication.clipboard().text()
    assert bound == ["127.0.0.1"] and link == bar.share.link and bar.isVisible()
    with Client(link) as client:
        assert len(client.next("sound").samples)
        qtbot.waitUntil(lambda: "1 listener (this computer only)" in bar.label.text())
        window.live.session.run(Engine(SimulatedSource("wheeze"), organ="lung"))
        client.next("scene", mode="lung")
        qtbot.mouseClick(bar.end, Qt.MouseButton.LeftButton)
        client.next("ended")
    assert not bar.isVisible()
    socket.create_server(("127.0.0.1", urlsplit(link).port)).close()  # it is free again


@pytest.mark.parametrize("answer", [QMessageBox.No, QMessageBox.Yes])
def test_it_asks_before_it_offers_the_network(window, bound, monkeypatch, answer):
    questions = []
    monkeypatch.setattr(QMessageBox, "question", lambda *given: questions.append((given[2], given[4])) or answer)
    bar = window.share_bar
    bar.invite()
    bar.dialog.where.setCurrentIndex(1)
    bar.dialog.start.click()
    [(question, default)] = questions
    assert NETWORK in question and "can hear" in question and default == QMessageBox.No
    assert bound == [NETWORK] * (answer == QMessageBox.Yes)
    if bound:
        assert "can hear" in bar.dialog.note.text() and "not encrypted" in bar.label.text()
        assert "firewall" in bar.dialog.note.text()
        share = bar.share
        window.close()
        assert not share.on


def test_a_port_in_use_is_said_in_the_dialog(window):
    bar = window.share_bar
    with socket.create_server(("127.0.0.1", 0)) as taken:
        bar.invite()
        bar.dialog.port.setValue(taken.getsockname()[1])
        bar.dialog.start.click()
    assert "already in use" in bar.dialog.error.text() and bar.share is None
