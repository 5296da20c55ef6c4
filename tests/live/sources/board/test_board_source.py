"""Through pyserial, on a real pseudo-terminal and a loopback socket."""

import errno
import os
import socket
from contextlib import closing

import numpy as np
import pytest
import serial
import soundfile

from rtpcg.errors import DeviceError, InputError
from rtpcg.files.sidecar import read_sidecar
from rtpcg.live.capture import Capture
from rtpcg.live.events import Disconnected, Problem, Reconnected
from rtpcg.live.sources.board import probe
from rtpcg.live.sources.board import source as board_source
from rtpcg.live.sources.board.source import Board, BoardSource
from tests.live import boards
from tests.live.boards import BOOT, WiredBoard, WirelessBoard, adc, lines
from tests.live.stand_in import until

quick = boards.quick
pytestmark = pytest.mark.usefixtures("quick")
COUNTS = adc(20)


@pytest.fixture(params=["wire", "socket"])
def make(request, tmp_path):
    return WirelessBoard if request.param == "socket" else lambda *rest, **named: WiredBoard(tmp_path, *rest, **named)


def recording(source, path):
    events = []
    capture = Capture(source, None, events.append, {})
    capture.start_recording(path)
    return capture, events


def read_until(capture, condition):
    until(lambda: [capture.read(0.01) for _ in range(20)] and condition())


def stored_counts(path):
    """By the formula that the manual gives."""
    low, high = np.array(read_sidecar(path).stream["ranges"]).T
    return (soundfile.read(path, always_2d=True)[0] + 1) / 2 * (high - low) + low


def test_text_is_recorded_count_for_count_with_its_measured_rate_and_range(make, tmp_path):
    with make(lines(COUNTS), 1923, BOOT) as board, closing(BoardSource(Board(board.address))) as source:
        capture, _ = recording(source, tmp_path / "a.wav")
        read_until(capture, lambda: capture.samples > 1500)
        capture.stop_recording()
    sidecar, stored = read_sidecar(tmp_path / "a.wav"), stored_counts(tmp_path / "a.wav")[:, 0]
    assert sidecar.sample_rate == pytest.approx(1923, rel=0.02) == sidecar.stream["measured_rate"]
    assert f"{sidecar.sample_rate} Hz, measured" in source.summary and "0 to 1023 resting at 51" in source.summary
    assert np.array_equal(stored, COUNTS[: len(stored)])


def test_raw_samples_after_a_boot_message_and_with_a_lost_byte(make, tmp_path):
    counts = adc(5, bits=12, rest=0.45)
    pieces = [int(value).to_bytes(2, "little") for value in counts]
    pieces[1500] = pieces[1500][:1]
    with make(pieces, 2000, BOOT) as board, closing(BoardSource(Board(board.address, None, 2000, "u16le"))) as source:
        capture, events = recording(source, tmp_path / "a.wav")
        read_until(capture, lambda: capture.samples > 1700)
        capture.stop_recording()
    [gap] = [gap for gap in read_sidecar(tmp_path / "a.wav").gaps if gap.cause == "lost bytes"]
    stored = stored_counts(tmp_path / "a.wav")[:, 0]
    assert 1495 <= gap.sample <= 1500 and np.array_equal(stored[: gap.sample], counts[: gap.sample])
    assert any(np.array_equal(stored[gap.sample :][:150], counts[at : at + 150]) for at in range(1501, 1506))
    assert any("Check the cable" in event.message for event in events)


def test_unplugging_is_a_gap_and_nothing_that_arrived_is_lost(make, tmp_path):
    with make(lines(COUNTS[:1500]), 2000, BOOT) as board, closing(BoardSource(Board(board.address))) as source:
        capture, events = recording(source, tmp_path / "a.wav")
        read_until(capture, lambda: capture.samples >= 1499)
        board.unplug()
        read_until(capture, lambda: source.lost)
        board.pieces = lines(COUNTS)
        board.plug_in()
        read_until(capture, lambda: capture.samples > 1800)
        capture.stop_recording()
    stored = stored_counts(tmp_path / "a.wav")[:, 0]
    assert np.array_equal(stored, COUNTS[: len(stored)])
    assert [type(event) for event in events if not isinstance(event, Problem)] == [Disconnected, Reconnected]
    assert (1500, "disconnected") in [(gap.sample, gap.cause) for gap in read_sidecar(tmp_path / "a.wav").gaps]


def test_board_that_stays_away_ends_the_run_unless_it_is_waited_for(monkeypatch):
    monkeypatch.setattr(board_source, "GRACE_S", 0.05)
    with WirelessBoard(lines(COUNTS), 2000) as board:
        source = BoardSource(Board(board.address))
    with closing(source):
        source.reconnect = True
        until(lambda: source.read(0.01) is None and source.lost)
        assert [source.read(0.02) for _ in range(5)] == [None] * 5
        source.reconnect = False
        with pytest.raises(DeviceError, match="stopped sending sound"):
            source.read(0.01)


def test_stated_rate_is_used_and_a_wrong_one_is_reported(tmp_path):
    with WirelessBoard(lines(COUNTS), 2000) as board, closing(BoardSource(Board(board.address, None, 4000))) as source:
        [warning] = source.warnings.values()
    assert source.sample_rate == 4000
    assert int(warning.removeprefix("The true sample rate is ")[:4]) == pytest.approx(2000, rel=0.02)


def test_values_of_a_line_become_channels_with_their_own_ranges_and_a_time_stamp_is_left_out():
    pieces = [b"t:%d,pcg:%d,ecg:%.3f\n" % (n // 2, count, count / 1024 * 3.3) for n, count in enumerate(COUNTS[:4000])]
    with WirelessBoard(pieces, 2000) as board, closing(BoardSource(Board(board.address))) as source:
        samples = source.read(0).samples / 2**31
    assert source.stream_facts()["ranges"] == [[0, 1024], [0, 3.3]] and "value 1 of each line" in source.summary
    assert source.ecg_channel == 1
    assert samples[:, 0] == pytest.approx(samples[:, 1], abs=0.001)


def test_baud_rate_is_found_when_it_is_not_given(tmp_path):
    board = WiredBoard(tmp_path, lines(COUNTS), 2000, baud=500_000)
    with board, closing(BoardSource(Board(board.address))) as source:
        assert source.stream_facts()["baud"] == 500_000


@pytest.mark.parametrize("raw", [None, "s16le"])
def test_wrong_baud_rate_gets_its_cause(tmp_path, raw):
    board = WiredBoard(tmp_path, lines(COUNTS), 2000, baud=230_400)
    with board, pytest.raises(DeviceError, match=r"unreadable at 9600 baud.*--baud"):
        BoardSource(Board(board.address, 9600, raw=raw))


def test_line_too_slow_for_a_heart_blames_the_baud_rate(tmp_path, monkeypatch):
    monkeypatch.setattr(probe, "PROBE_S", 1.0)
    with WiredBoard(tmp_path, lines(COUNTS), 192) as board, pytest.raises(DeviceError, match="9600 baud carries no"):
        BoardSource(Board(board.address, 9600))


@pytest.mark.parametrize(
    ("pieces", "raw", "cause"),
    [
        ([], None, "sends nothing"),
        ([b"Sensor not found\x1b\r\n"] * 500, None, 'sends messages.*"Sensor not found'),
        ([b"%d," % count for count in COUNTS[:2000]], None, "no line ends"),
        (lines(COUNTS[:2000]), "s16le", "Leave out --raw"),
        ([int(count).to_bytes(2, "little") for count in COUNTS[:2000]], None, "--raw s16le"),
    ],
    ids=["silence", "messages", "one endless line", "text taken for binary", "binary taken for text"],
)
def test_stream_with_no_samples_gets_its_cause(monkeypatch, pieces, raw, cause):
    monkeypatch.setattr(probe, "TIMEOUT_S", 0.5)
    with WirelessBoard(pieces, 100_000) as board, pytest.raises(DeviceError, match=cause):
        BoardSource(Board(board.address, raw=raw))


def test_burst_needs_a_stated_rate():
    with WirelessBoard(lines(COUNTS[:500]), 10**9) as board, pytest.raises(DeviceError, match="Give --sample-rate"):
        BoardSource(Board(board.address))


def test_busy_port_is_reported_and_is_free_again_after_closing(tmp_path):
    with WiredBoard(tmp_path, lines(COUNTS), 2000) as board:
        with closing(BoardSource(Board(board.address))), pytest.raises(DeviceError, match=r"is busy.*serial monitor"):
            BoardSource(Board(board.address))
        serial.Serial(board.address, exclusive=True).close()


@pytest.mark.skipif(os.name != "posix", reason="Windows has no groups for ports")
def test_missing_permission_is_reported(monkeypatch, tmp_path):
    def refuse(path, *_):  # a file's mode would not stop root
        raise PermissionError(errno.EACCES, "Permission denied", path)

    with monkeypatch.context() as patch, pytest.raises(DeviceError, match="no permission"):
        patch.setattr(os, "open", refuse)
        BoardSource(Board(str(tmp_path / "ttyUSB0")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "COM3 is busy"),
        ("PermissionError(13, 'Ein Gerät funktioniert nicht.', None, 31)", "driver of COM3 has failed"),
        ("FileNotFoundError(2, 'Nicht gefunden', None, 2)", "no serial port COM3"),
    ],
)
def test_causes_on_windows_are_read_from_the_text_in_any_language(monkeypatch, text, cause):
    def refuse(_):
        raise serial.SerialException(f"could not open port 'COM3': {text}")

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with pytest.raises(DeviceError, match=cause):
        BoardSource(Board("COM3"))


def test_what_is_no_port_gets_its_cause(tmp_path):
    (tmp_path / "a.txt").write_text("512\n")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for address, cause in {
            str(tmp_path / "ttyUSB9"): "no serial port",
            str(tmp_path / "a.txt"): "not a serial port",
            f"socket://127.0.0.1:{unused.getsockname()[1]}": "refuses the connection",
        }.items():
            with pytest.raises(DeviceError, match=cause):
                BoardSource(Board(address))
    for address in ("socket://127.0.0.1", "socket://127.0.0.1:99999", "socket://[", "loop://"):
        with pytest.raises(InputError, match="socket://HOST:PORT"):
            BoardSource(Board(address))


@pytest.mark.parametrize(
    ("error", "cause"), [(PermissionError(13, "denied"), "A firewall"), (TimeoutError(), "no firewall")]
)
def test_a_firewall_before_a_wireless_board_is_named(monkeypatch, error, cause):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(socket, "create_connection", refuse)
    with pytest.raises(DeviceError, match=cause):
        BoardSource(Board("socket://127.0.0.1:9"))
