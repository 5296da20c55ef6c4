"""What listeners are sent, with no thread and no socket."""

import json
from itertools import pairwise

import numpy as np
import pytest
import soundfile

from rtpcg.enhancement.options import ListenOptions
from rtpcg.live.engine import Engine
from rtpcg.live.sources.replay import FileSource
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.live.sources.source import Loss, Throttle
from rtpcg.remote.broadcast import Broadcast
from rtpcg.remote.sound import Piece, SoundStream
from rtpcg.results import S1
from rtpcg.simulation.ecg import ecg_at
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from tests.remote.client import FedSource, decode, of_type

RATE = 4000


@pytest.fixture(autouse=True)
def without_waiting(monkeypatch):
    monkeypatch.setattr(Throttle, "wait", lambda *_: True)


class Broadcasting:
    def __init__(self, source, **options):
        self.engine, self.raw = Engine(source, **options), []
        self.broadcast = Broadcast(lambda: None)
        self.broadcast.attach(self.engine)

    def run(self, seconds):
        new = []
        for _ in range(round(seconds * 25)):
            self.engine.step()
            self.engine.step()
            new += self.broadcast.messages()
        self.raw += new
        return [decode(message) for message in new]

    @property
    def status(self):
        return decode(self.broadcast.greeting()[-1])


def gaps(messages):
    frames = of_type(messages, "sound")
    steps = (b.position - a.position - len(a.samples) for a, b in pairwise(frames))
    return [step / RATE for step in steps if step]


def sound(messages):
    return np.concatenate([frame.samples for frame in of_type(messages, "sound")])


def marks(messages, kind):
    return [mark[1:3] for message in of_type(messages, "marks") for mark in message["marks"] if mark[0] == kind]


@pytest.fixture
def recording(tmp_path):
    made = simulate(PATIENTS["murmur"], 12, sample_rate=8000)
    soundfile.write(path := tmp_path / "Jane Doe 1234.wav", made.samples, 8000)
    return path, np.array([(label.start + label.end) / 2 for label in made.labels if label.state == S1])


@pytest.mark.parametrize(("rate", "hz", "level"), [(44_100, 1700, 0.5), (2000, 250, 1e-5), (4000, 300, 1.0)])
def test_a_tone_arrives_whole_however_quiet_it_is(rate, hz, level):
    sharing = Broadcasting(source := FedSource(rate))
    source.feed(0.1 + level * np.sin(2 * np.pi * hz * np.arange(rate) / rate))
    heard = sound(sharing.run(1))[100:]
    expected = level * np.sin(2 * np.pi * hz * (100 + np.arange(len(heard))) / RATE)
    assert len(heard) > 0.95 * RATE
    assert np.abs(heard - expected).max() < 0.02 * level


@pytest.mark.parametrize("speed", [1, 0.5])
def test_marks_lie_on_their_sounds_and_no_name_is_sent(recording, speed):
    path, s1_s = recording
    sharing = Broadcasting(FileSource(path, speed))
    messages = sharing.run(10)
    centres = np.mean(marks(messages, "S1"), axis=1) * speed
    assert len(centres) >= 8 and np.abs(centres[:, None] - s1_s).min(axis=1).max() < 0.04
    assert len(sound(messages)) / RATE == pytest.approx(10 / speed, abs=0.2) and not gaps(messages)
    assert sharing.status["replay"] == speed and "murmur" in " ".join(sharing.status["findings"]).lower()
    assert sharing.status["rate"] == pytest.approx(60 / np.diff(s1_s).mean(), abs=4)
    text = "".join(message for message in sharing.raw if isinstance(message, str))
    assert "Jane" not in text and "1234" not in json.dumps(of_type(messages, "scene") + of_type(messages, "status"))
    assert 8 * sum(map(len, sharing.raw)) / (10 / speed) < 75_000


def test_a_seek_is_a_gap_that_voids_the_findings_and_marks_follow_it(recording):
    path, s1_s = recording
    sharing = Broadcasting(source := FileSource(path))
    before = sharing.run(4)
    assert sharing.status["rate"]
    source.seek(6)
    after = sharing.run(0.2)
    assert "rate" not in sharing.status
    after += sharing.run(4)
    assert gaps(before + after) == [0.1]
    centres = np.mean(marks(after, "S1"), axis=1) - of_type(after, "sound")[0].position / RATE + 6
    assert len(centres) >= 3 and np.median(np.abs(centres[:, None] - s1_s).min(axis=1)) < 0.02
    source.paused = True
    assert sharing.status["state"] == "paused"
    source.paused, source.throttle.speed = False, 8
    assert not of_type(sharing.run(1), "sound")
    assert sharing.status == {"type": "status", "state": "too_fast", "replay": 8, "hidden": ""}


def test_lost_sound_is_a_gap_of_its_length_and_a_lost_input_has_no_rate():
    sharing = Broadcasting(source := FedSource())
    heart = simulate(PATIENTS["normal"], 5, sample_rate=8000).samples
    source.feed(heart[:32_000])
    source.feed(heart[36_000:], Loss(4000, "overflow"))
    assert gaps(sharing.run(4.4)) == [0.5] and sharing.status["quality_text"]
    source.lost = f"{source.name} is unplugged."
    sharing.run(0.1)
    assert sharing.status == {"type": "status", "state": "no_input", "replay": None, "hidden": ""}


def test_findings_are_withdrawn_when_the_analysis_stops_and_the_sound_goes_on():
    sharing = Broadcasting(SimulatedSource())
    sharing.run(4)
    assert sharing.status["rate"]
    sharing.engine.on_event.clear()
    assert len(sound(sharing.run(5))) == 5 * RATE
    assert "rate" not in sharing.status


def test_a_server_that_stalls_costs_no_memory_and_leaves_a_gap():
    sharing = Broadcasting(source := FedSource())
    source.feed(np.zeros(8000 * 15))
    before = sharing.run(1)
    sharing.engine.switch(organ="lung")
    for _ in range(50 * 14):
        sharing.engine.step()
    after = sharing.run(0.04)
    assert len(sound(after)) <= 10 * RATE and len(gaps(before + after)) == 1
    assert of_type(after, "scene")[-1]["mode"] == "lung"


def test_a_lung_is_described_in_its_own_words():
    sharing = Broadcasting(SimulatedSource("wheeze"), organ="lung")
    messages = sharing.run(16)
    [scene] = of_type(messages, "scene")
    assert (scene["mode"], scene["unit"], scene["simulated"]) == ("lung", "breaths a minute", True)
    assert any(line.startswith("Wheeze heard") for line in sharing.status["findings"])
    assert marks(messages, "wheeze") and marks(messages, "breath")


def test_samples_that_are_no_numbers_do_not_stay_in_the_sound():
    sharing = Broadcasting(source := FedSource(4000))
    source.feed(np.concatenate(([0, np.nan, np.inf, 1e300], np.zeros(156))))
    assert np.isfinite(sound(sharing.run(0.04))).all()


def test_an_ecg_never_reaches_a_listener():
    sharing = Broadcasting(source := FedSource(4000, channels=2), ecg_channel=0)
    source.feed(np.column_stack((ecg_at(list(np.arange(0.2, 4, 0.8)), 16_000, 4000), np.zeros(16_000))))
    heard = sound(sharing.run(4))
    assert len(heard) == 16_000 and not heard.any()


def test_a_recording_gets_no_advice_and_says_when_it_has_ended(tmp_path):
    soundfile.write(tmp_path / "a.wav", noise := np.random.default_rng(0).normal(0, 0.05, 8 * RATE), RATE)
    live, replay = Broadcasting(FedSource(RATE)), Broadcasting(FileSource(tmp_path / "a.wav", pause_at_end=True))
    live.engine.source.feed(noise)
    live.run(7), replay.run(7)
    assert "Hold the chest piece" in live.status["advice"] and replay.status["advice"] == ""
    replay.run(1.2)
    assert replay.status["state"] == "finished"


def test_what_the_teacher_hides_is_not_sent():
    sharing = Broadcasting(SimulatedSource("murmur"))
    sharing.broadcast.hidden = "findings"
    assert not of_type(messages := sharing.run(9), "marks") and "murmur" not in str(messages).lower()
    sharing.broadcast.hidden = ""
    assert of_type(sharing.run(2), "marks") and "murmur" in str(sharing.status["findings"])


def test_listeners_get_no_hum_and_are_sent_the_hosts_choices():
    stream, hum = SoundStream(), 0.1 * np.sin(2 * np.pi * 50 * np.arange(12_000) / 4000)
    for start in (0, 8000):
        stream.process(Piece(hum[start : start + 8000], 4000, start, options=ListenOptions(automatic_gain=False)))
        last = decode(stream.frames()[-1])
    assert last.samples.std() < 0.002
    assert not stream.loudness()["automatic"] and stream.loudness()["modes"]["bell"][0] == 0
