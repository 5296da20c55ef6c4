import threading

import numpy as np
import pytest
import soundfile
from scipy import signal

from rtpcg.errors import DeviceError
from rtpcg.files.sidecar import Gap, read_sidecar
from rtpcg.live.engine import Engine
from rtpcg.live.events import Disconnected, Problem, Processed, Reconnected
from rtpcg.live.sources import device as device_source
from rtpcg.live.sources import devices, driver
from rtpcg.live.sources.device import DeviceSource
from tests.live import stand_in
from tests.live.stand_in import RATE, Card, heart, until

audio = stand_in.audio


def started(source, **options):
    engine, events = Engine(source, **options), []
    engine.on_event.append(events.append)
    source.start()
    return engine, events


def step_to(engine, seconds):
    while engine.seconds < seconds:
        engine.step()


def statuses(events):
    return [status for event in events if isinstance(event, Processed) for status in event.update.statuses]


def heard(audio, sound, inputs=1):
    audio.plug(Card("USB", inputs, sound=sound))
    engine, events = started(DeviceSource())
    step_to(engine, len(sound) / RATE)
    return statuses(events)


def test_callbacks_that_stop_are_noticed_within_two_seconds_of_waiting(audio):
    audio.plug(Card("USB", sound=np.zeros(80)))
    source = DeviceSource()
    source.start()
    assert source.read(0) is not None
    waits = 0
    with pytest.raises(DeviceError, match='"USB" stopped sending sound'):
        for waits in range(1, 100):  # noqa: B007
            source.read(0.1)
    assert 10 <= waits < 20


def test_unplugged_device_is_found_again_at_another_index_and_the_gap_is_stored(audio, monkeypatch, tmp_path):
    monkeypatch.setattr(device_source, "WATCHDOG_S", 0.1)
    sound = heart(2)
    audio.plug(Card("Scope (hw:1,0)", sound=sound[:RATE]))
    engine, events = started(DeviceSource("Scope", reconnect=True))
    engine.start_recording(tmp_path / "a.wav")
    audio.cards = [other := Card("Webcam (hw:1,0)")]
    until(lambda: engine.step() and any(isinstance(event, Disconnected) for event in events))
    until(lambda: soundfile.info(tmp_path / "a.wav").frames == RATE)
    audio.cards = [other, Card("Scope (hw:2,0)", sound=sound[RATE:])]
    step_to(engine, 2)
    engine.stop()
    assert [type(event) for event in events if not isinstance(event, Processed)] == [Disconnected, Reconnected]
    assert not other.streams
    assert soundfile.read(tmp_path / "a.wav")[0] == pytest.approx(sound, abs=2**-22)
    [gap] = read_sidecar(tmp_path / "a.wav").gaps
    assert (gap.sample, gap.cause, engine.gaps) == (RATE, "disconnected", 1)
    assert gap.lost_samples == engine.dropped_samples >= 0.1 * RATE


def test_overflow_is_counted_shown_stored_and_marked_in_the_pipeline(audio, tmp_path):
    card = audio.plug(Card("USB"))
    engine, events = started(DeviceSource())
    engine.start_recording(tmp_path / "a.wav")
    marks = []
    engine.pipeline.mark_gap = lambda: marks.append(engine.pipeline._taken)
    card.stream.send(np.zeros(240))
    card.stream.send(np.zeros(RATE - 240), overflow=True)
    step_to(engine, 1)
    engine.stop()
    assert (engine.gaps, marks) == (1, [240])
    assert read_sidecar(tmp_path / "a.wav").gaps == [Gap(240, None, "overflow")]
    assert ["overflow" in event.message for event in events if isinstance(event, Problem)] == [True]


def test_full_queue_counts_exactly_what_it_drops(audio, monkeypatch, tmp_path):
    monkeypatch.setattr(device_source, "QUEUE_S", 1)
    card = audio.plug(Card("USB", sound=np.zeros(3 * RATE)))
    engine, _ = started(DeviceSource())
    engine.start_recording(tmp_path / "a.wav")
    step_to(engine, 1)
    card.stream.send(np.zeros(RATE // 2))
    step_to(engine, 1.5)
    engine.stop()
    assert (engine.gaps, engine.dropped_samples) == (1, 2 * RATE)
    assert read_sidecar(tmp_path / "a.wav").gaps == [Gap(RATE, 2 * RATE, "queue full")]


def test_beats_cut_short_by_gaps_change_neither_rate_nor_rhythm(audio):
    sound = heart(22)
    card = audio.plug(Card("USB"))
    engine, events = started(DeviceSource())
    for piece in np.array_split(sound, 4):
        card.stream.send(piece[: -int(0.3 * RATE)], overflow=True)
        step_to(engine, engine.seconds + 5.19)
    late = statuses(events)[8:]
    assert {status.rhythm for status in late} <= {"regular", None}
    assert np.median([status.heart_rate or 0 for status in late]) == pytest.approx(72, abs=4)


@pytest.mark.parametrize(
    ("card", "asked", "opened"),
    [
        (Card("USB", 1, rate=44_100, only_rate=16_000), None, (16_000, 1)),
        (Card("USB", 2, only_channels=1), None, (RATE, 1)),
        (Card("USB", 2, only_channels=2), 1, (RATE, 2)),
        (Card("USB", 8, only_channels=8, only_rate=48_000), 4, (48_000, 8)),
    ],
)
def test_refused_format_gives_way_to_one_that_is_offered(audio, card, asked, opened):
    audio.plug(card)
    source = DeviceSource(channels=asked)
    source.start()
    card.stream.send(np.zeros(80))
    assert (card.stream.rate, card.stream.channels) == opened
    assert source.sample_rate == opened[0]
    assert source.read(0).samples.shape[1] == source.channels == (asked or 1)


@pytest.mark.parametrize(
    ("card", "asked", "cause"),
    [
        (Card("USB", busy=True), None, "is busy"),
        (Card("USB", only_rate=12_345), None, "refuses every sample rate"),
        (Card("USB", 2), 4, "has 2 input channels, not 4"),
    ],
)
def test_device_that_cannot_open_names_the_cause(audio, card, asked, cause):
    audio.plug(card)
    with pytest.raises(DeviceError, match=cause):
        DeviceSource(channels=asked)


@pytest.mark.parametrize(
    ("spoil", "advice"),
    [
        (lambda x: 0 * x, "no_signal"),
        (lambda x: 0 * x + 0.25, "no_signal"),
        (lambda x: 20 * x, "clipping"),
        (lambda x: 4 * signal.sosfilt(signal.butter(8, 200, "highpass", fs=RATE, output="sos"), x), "no_bass"),
    ],
    ids=["zeros", "constant", "clipped", "voice processing"],
)
def test_bad_input_gets_its_own_hint(audio, spoil, advice):
    assert heard(audio, spoil(heart(7.1)))[-1].advice == advice


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_is_notched_with_no_setting_and_reported(audio, mains_hz):
    sound = heart(9.1)
    last = heard(audio, sound + 0.3 * np.sin(2 * np.pi * mains_hz * np.arange(len(sound)) / RATE))[-1]
    assert last.advice == "hum"
    assert last.heart_rate == pytest.approx(72, abs=4)


def _empty_socket(sound):
    hiss = np.random.default_rng(0).normal(0, 0.01, len(sound))
    return hiss + 0.2 * np.sin(2 * np.pi * 60 * np.arange(len(sound)) / RATE)


@pytest.mark.parametrize(
    ("sides", "side", "found_by_s"),
    [
        (lambda x: (x, 0 * x), 0, 0),
        (lambda x: (0 * x, x), 1, 0),
        (lambda x: (x, -x), 0, 0),
        (lambda x: (_empty_socket(x), x), 1, 2),
    ],
    ids=["left", "right", "antiphase", "right, with loud hum on the left"],
)
def test_stereo_input_gives_the_chest_piece_unchanged_as_one_channel(audio, sides, side, found_by_s):
    stereo = np.stack(sides(heart(6)), axis=1)
    audio.plug(Card("USB", 2, sound=stereo))
    source = DeviceSource()
    source.start()
    samples = np.concatenate([block.samples for block in iter(lambda: source.read(0), None)]) / 2**31
    assert samples.shape == (6 * RATE, 1)
    np.testing.assert_allclose(samples[found_by_s * RATE :, 0], stereo[found_by_s * RATE :, side], atol=2**-22)


def test_knock_on_the_empty_side_does_not_take_over(audio):
    sound = heart(6)
    stereo = np.stack((sound, 0 * sound), axis=1)
    stereo[3 * RATE : 3 * RATE + 1200 : 2, 1] = 0.9
    audio.plug(Card("USB", 2, sound=stereo))
    source = DeviceSource()
    source.start()
    samples = np.concatenate([block.samples for block in iter(lambda: source.read(0), None)]) / 2**31
    np.testing.assert_allclose(samples[:, 0], sound, atol=2**-22)


def test_refresh_finds_a_device_that_was_plugged_in_later(audio):
    audio.plug(Card("Laptop"))
    audio.cards.insert(0, Card("Scope"))
    with pytest.raises(DeviceError, match='No input device matches "Scope"'):
        devices.find_device("input", "Scope")
    assert devices.refresh()
    assert (devices.find_device("input", "Scope").index, devices.find_device("input", "Laptop").index) == (0, 1)


def test_refresh_never_ends_a_capture(audio):
    card = audio.plug(Card("USB"))
    source = DeviceSource()
    source.start()
    assert not devices.refresh()
    assert card.streams[0].active
    source.close()
    assert devices.refresh()


@pytest.mark.parametrize(
    ("remembered", "now"),
    [("Scope: Audio (hw:1,0)", "Scope: Audio (hw:3,0)"), ("Microphone (Scope)", "Microphone (2- Scope)")],
)
def test_remembered_name_survives_another_socket(audio, remembered, now):
    audio.plug(Card("Laptop (hw:1,0)"), Card(now))
    assert devices.find_device("input", remembered).name == now


def test_name_that_fits_two_devices_is_not_guessed(audio):
    audio.plug(Card("USB one"), Card("USB two"))
    with pytest.raises(DeviceError, match=r"0 \(USB one\), 1 \(USB two\)"):
        devices.find_device("input", "usb")
    assert devices.find_device("input", "1").name == "USB two"


def test_stop_returns_with_the_file_finished_when_the_driver_hangs(audio, monkeypatch, tmp_path):
    monkeypatch.setattr(driver, "CLOSE_TIMEOUT_S", 0.1)
    card = audio.plug(Card("USB", sound=heart(1), hang=threading.Event()))
    engine = Engine(DeviceSource(reconnect=True))
    engine.start_recording(tmp_path / "a.wav")
    engine.start()
    until(lambda: engine.seconds == 1)
    engine.stop()
    assert read_sidecar(tmp_path / "a.wav").samples == soundfile.info(tmp_path / "a.wav").frames == RATE
    until(lambda: driver._abandoned)
    assert not devices.refresh()  # it would free the stream under the stuck call
    card.hang.set()
