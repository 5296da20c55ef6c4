import numpy as np
import pytest
import soundfile

from rtpcg.enhancement.options import ListenOptions
from rtpcg.errors import DeviceError
from rtpcg.live.engine import Engine
from rtpcg.live.listening import listener as listener_module
from rtpcg.live.listening.listener import Listener, StutterDetector
from rtpcg.live.sources import devices
from rtpcg.live.sources.device import DeviceSource
from rtpcg.live.sources.replay import FileSource
from rtpcg.live.sources.simulated import SimulatedSource
from tests.live import stand_in
from tests.live.listening.test_headphone_path import pitch_hz, tone
from tests.live.stand_in import RATE, Card, heart, until

audio = stand_in.audio


@pytest.fixture
def listener(audio, monkeypatch):
    monkeypatch.setattr(listener_module, "_PLAY_OUT_S", 0.05)
    messages = []
    made = Listener(ListenOptions("extended", "Phones"), messages.append)
    made.messages = messages
    yield made
    made.stop()


def listen_to(listener, source):
    listener.attach(engine := Engine(source))
    listener.start()
    source.start()
    until(lambda: listener._playing and listener._playing[0] is engine)
    return engine


def test_live_sound_reaches_both_ears_of_the_chosen_output_at_its_rate(audio, listener):
    speaker, phones = Card("Speaker", 0, 2), Card("Phones", 0, 2, rate=96_000, only_rate=48_000)
    scope = audio.plug(Card("USB"), speaker, phones)
    engine, out = listen_to(listener, DeviceSource()), []
    for block in np.split(tone(135), 100):
        scope.stream.send(block)
        engine.step()
        out.append(phones.stream.take(480))
    left, right = np.concatenate(out)[24_000:].T
    assert np.array_equal(left, right) and not speaker.streams
    assert (pitch_hz(left, 48_000), left.max()) == pytest.approx((135, 0.1), rel=0.02)


def test_of_several_channels_the_one_with_the_heart_is_played(audio, listener):
    phones = Card("Phones", 0, 1)
    scope = audio.plug(Card("USB", 2), phones)
    engine, out = listen_to(listener, DeviceSource(channels=2)), []
    for block in np.split(np.outer(heart(3), (0, 1)), 300):
        scope.stream.send(block)
        engine.step()
        out.append(phones.stream.take(80))
    assert np.concatenate(out[-100:]).std() > 0.5 * heart(3).std()


def test_replay_at_half_speed_plays_twice_as_long_at_the_same_pitch(audio, listener, tmp_path):
    phones = audio.plug(Card("Phones", 0, 1))
    soundfile.write(tmp_path / "a.wav", tone(135), RATE)
    source = FileSource(tmp_path / "a.wav", 0.5)
    source.throttle.wait = lambda *_: True
    engine, out = listen_to(listener, source), []
    while engine.step():
        out.append(phones.stream.take(320))
    played = np.concatenate((*out, phones.stream.take(320), *(phones.stream.take(80) for _ in range(50))))[:, 0]
    assert np.ptp(np.flatnonzero(np.abs(played) > 0.01)) / RATE == pytest.approx(2, abs=0.15)
    assert pitch_hz(played, RATE) == pytest.approx(135, abs=2)


def test_listener_comes_back_after_a_refresh_that_moved_its_output(audio, listener):
    phones = audio.plug(Card("Phones", 0, 2))
    listener.options = ListenOptions(device="0")
    listen_to(listener, SimulatedSource())
    audio.cards.insert(0, speaker := Card("Speaker", 0, 2))
    assert devices.refresh()
    until(lambda: len(phones.streams) == 2 and phones.streams[1].active)
    assert (speaker.streams, listener.messages) == ([], [])


def test_an_output_that_is_opened_again_keeps_its_gain(audio, listener):
    scope = audio.plug(Card("USB"), phones := Card("Phones", 0, 1))
    listener.options = ListenOptions()
    engine, blocks = listen_to(listener, DeviceSource()), iter(np.split(0.02 * heart(5), 500))

    def loudest(count):
        out = []
        for _ in range(count):
            scope.stream.send(next(blocks))
            engine.step()
            out.append(phones.streams[-1].take(80))
        return np.abs(out[-50:]).max()

    before = loudest(420)
    listener.options = ListenOptions(device="Phones")
    until(lambda: len(phones.streams) == 2 and listener._playing)
    assert loudest(45) > 0.5 * before > 0.04


def test_unplugged_headphones_are_reported_and_waited_for_and_no_speaker_takes_over(audio, listener, monkeypatch):
    speaker = audio.plug(Card("Speaker", 0, 2), Card("Phones", 0, 2))
    listen_to(listener, SimulatedSource())
    audio.cards.pop()
    monkeypatch.setattr(listener_module, "WATCHDOG_S", 0.1)
    until(lambda: listener.messages)
    monkeypatch.setattr(listener_module, "WATCHDOG_S", 600)
    audio.cards.append(phones := Card("Phones", 0, 2))
    assert phones.stream.active and not speaker.streams
    until(lambda: len(listener.messages) == 2)
    assert listener.messages == [
        "Cannot listen. The output stopped taking sound. Check that it is plugged in.",
        "Listening again.",
    ]


def test_lost_output_is_not_reported_over_a_lost_input(audio, listener):
    audio.plug(phones := Card("Phones", 0, 2, busy=True))
    source, tries = SimulatedSource(), []
    source.lost, audio._terminate = "Unplugged.", lambda: tries.append(1)
    listener.attach(Engine(source))
    listener.start()
    until(lambda: tries)
    phones.busy = False
    assert phones.stream.active and not listener.messages


@pytest.mark.parametrize(
    ("breaks_s", "stutters"),
    [((5, 20), True), ((5,), False), ((5, 5.2), False), ((5, 70), False), ((0.5, 1.5, 9), False), ((5, 70, 99), True)],
)
def test_only_breaks_that_recur_are_a_stutter(breaks_s, stutters):
    watch, times = StutterDetector(), np.arange(0, 100, 0.05)
    assert any(map(watch.stutters, np.searchsorted(breaks_s, times), 1000 + times)) == stutters


def test_output_that_stutters_gets_more_delay_until_listening_is_started_again(audio, listener, monkeypatch):
    monkeypatch.setattr("rtpcg.live.listening.listener._SETTLING_S", 0)
    monkeypatch.setattr("rtpcg.live.listening.listener._ONE_STALL_S", 0)
    audio.plug(Card("USB"), phones := Card("Phones", 0, 2))
    listen_to(listener, DeviceSource())
    until(lambda: phones.streams[0].take(40, underflow=True).any() or len(phones.streams) == 2)
    listener.stop()
    listener.start()
    until(lambda: len(phones.streams) == 3 and phones.streams[2].active)
    assert [stream.timing for stream in phones.streams] == [(0.005, 0.0145), (0.01, 0.029), (0.005, 0.0145)]
    assert not listener.messages


def test_unknown_output_is_refused_and_listening_stays_off(audio, listener):
    audio.plug(Card("Speaker", 0, 2))
    with pytest.raises(DeviceError, match='No output device matches "Phones"'):
        listener.start()
    assert not listener.on
