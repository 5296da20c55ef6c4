from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from rtpcg.files.sidecar import Gap, read_sidecar
from rtpcg.live.engine import Engine
from rtpcg.live.events import Restarted
from rtpcg.live.sources import source as source_module
from rtpcg.live.sources.replay import FileSource
from tests.records.examples import save_recording


@pytest.fixture
def ramp(tmp_path):
    """Two seconds at 1 kHz, where sample n has the value n."""
    soundfile.write(tmp_path / "a.wav", np.arange(2000, dtype=np.int16), 1000)
    source = FileSource(tmp_path / "a.wav", 0)
    yield source
    source.close()


def played(source, count):
    values = []
    while len(values) < count:
        values += np.round(source.read(1).samples[:, 0] * 2**15).tolist()
    return values[:count]


def test_pause_holds_the_place_and_seek_restarts_the_pipeline_there(ramp):
    engine, events = Engine(ramp), []
    engine.on_event.append(events.append)
    ramp.paused = True
    ramp.seek(1.25)
    for _ in range(3):
        engine.step()
    assert (ramp.position, events[0]) == (1.25, Restarted(1.25))
    ramp.paused = False
    assert played(ramp, 2) == [1250, 1251]


@pytest.mark.parametrize(("loop", "samples"), [((0.5, 0.533), range(500, 533)), ((1.95, 9), range(1950, 2000))])
def test_loop_repeats_exactly_the_selection(ramp, loop, samples):
    ramp.loop = loop
    assert played(ramp, 3 * len(samples)) == 3 * list(samples)


def test_play_goes_on_from_a_loop_that_is_lifted_and_ignores_an_empty_one(ramp):
    ramp.loop = (0.5, 0.6)
    played(ramp, 100)
    ramp.loop = (0.3, 0.3)
    assert played(ramp, 1400) == list(range(600, 2000))
    with pytest.raises(EOFError):
        ramp.read(1)


def test_lingering_source_pauses_at_the_end(ramp):
    ramp.pause_at_end = True
    ramp.seek(99)
    assert ramp.read(1).jump_to == 2
    assert ramp.read(1) is None and ramp.paused


@pytest.mark.parametrize("speed", [1, 0.5, 0.25])
def test_speed_sets_the_pace(ramp, monkeypatch, speed):
    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

        def sleep(self, seconds):
            self.now += seconds

    monkeypatch.setattr(source_module, "time", clock := Clock())
    ramp.throttle.speed = speed
    played(ramp, 1020)
    assert clock.now == pytest.approx(1 / speed)


@pytest.mark.parametrize(("lost", "pause_s"), [(1000, 0.25), (400_000, 2.0), (None, 0.5)])
def test_playing_pauses_for_as_long_as_sound_was_lost(tmp_path, monkeypatch, lost, pause_s):
    clock = SimpleNamespace(now=0.0)
    sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)  # noqa: E731
    monkeypatch.setattr("rtpcg.live.sources.source.time", SimpleNamespace(monotonic=lambda: clock.now, sleep=sleep))
    path = save_recording(tmp_path / "a.wav", np.zeros(8000))
    replace(read_sidecar(path), gaps=[Gap(4000, lost, "overflow")]).save(path)
    with closing(FileSource(path)) as source:
        while not ((block := source.read(0.1)) and block.loss):
            pass
    assert clock.now == pytest.approx(1 + pause_s)
