"""A board on a real pseudo-terminal, chosen in the picker."""

import pytest
import serial

from rtpcg.files.settings import Settings
from rtpcg.files.sidecar import read_sidecar
from rtpcg_gui.window import Window
from tests.live import boards, stand_in
from tests.live.boards import BOOT, WiredBoard, adc, lines

audio, quick = stand_in.audio, boards.quick
PATIENCE_MS = 90_000


@pytest.fixture
def board(audio, quick, tmp_path):
    with WiredBoard(tmp_path, lines(adc(30)) * 4, 2000, BOOT) as board:
        audio.ports = [stand_in.serial_port(board.address, "Arduino Uno", 0x2341)]
        yield board


@pytest.fixture
def window(qtbot, board, tmp_path):
    window = Window(Settings(folder=str(tmp_path / "saved")))
    qtbot.addWidget(window)
    window.live.picker.refresh()
    window.live.picker.activated.emit(window.live.picker.findText(f"{board.address} (Arduino Uno)"))
    yield window
    window.close()


def test_board_from_the_picker_is_shown_remembered_recorded_and_waited_for(qtbot, window, board, tmp_path):
    assert not window.live.session.running  # the window does not wait for the board
    qtbot.waitUntil(lambda: window.live.session.running, timeout=PATIENCE_MS)
    assert "Hz, measured" in window.notice.text() and window.live.picker.currentText().endswith("(Arduino Uno)")
    assert window.settings.device == f"serial:{board.address}"
    window.live.toggle_recording()
    board.unplug()
    qtbot.waitUntil(lambda: not window.live.session.connected, timeout=PATIENCE_MS)
    board.plug_in()
    qtbot.waitUntil(lambda: window.live.session.connected, timeout=PATIENCE_MS)
    window.live.toggle_recording()
    [saved] = (tmp_path / "saved").glob("*.wav")
    assert "disconnected" in [gap.cause for gap in read_sidecar(saved).gaps]


def test_a_later_choice_wins_and_the_port_is_let_go(qtbot, window, board):
    window.live.inputs.open_patient("normal", "heart")
    qtbot.waitUntil(lambda: not window.live.inputs._opening, timeout=PATIENCE_MS)
    assert window.live.session.engine.source.simulated
    serial.Serial(board.address, exclusive=True).close()
