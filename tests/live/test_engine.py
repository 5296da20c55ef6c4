import threading
from contextlib import nullcontext
from unittest.mock import Mock

import numba
import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.dsp import filters
from rtpcg.errors import InputError, StorageError
from rtpcg.files.sidecar import Gap, read_sidecar
from rtpcg.live import backlog
from rtpcg.live import engine as engine_module
from rtpcg.live.engine import Engine
from rtpcg.live.events import Finished, Preparing, Problem, Processed, Ready, Restarted
from rtpcg.live.preview import Preview
from rtpcg.live.sources.device import DeviceSource
from rtpcg.live.sources.replay import FileSource
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.live.sources.source import Block, Loss
from rtpcg.pipeline import Pipeline
from tests.live import stand_in
from tests.live.stand_in import RATE, Card, heart, until

audio = stand_in.audio


def watched(source, **options):
    engine, events = Engine(source, **options), []
    engine.on_event.append(events.append)
    return engine, events


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]


def results(events):
    return [(event.update.sounds, event.update.statuses) for event in only(Processed, events)]


def device(audio, sound):
    audio.plug(Card("USB", sound=sound))
    return DeviceSource(reconnect=True)


@pytest.fixture(autouse=True)
def slow_watchdog(monkeypatch):
    monkeypatch.setattr("rtpcg.live.sources.device.WATCHDOG_S", 600)


@pytest.fixture
def stalled(monkeypatch):
    """Every pipeline waits, as it does while being compiled, until this is set."""
    release, process = threading.Event(), Pipeline.process
    monkeypatch.setattr(Pipeline, "process", lambda self, block: release.wait() and process(self, block))
    yield release
    release.set()


def test_replay_gives_the_very_updates_that_were_seen_live_gaps_and_all(audio, tmp_path):
    sound = heart(8)
    card = audio.plug(Card("USB", 2))
    live, seen = watched(DeviceSource(reconnect=True), seconds=8)
    live.start_recording(tmp_path / "a.wav")
    live.start()
    card.stream.send(np.outer(sound[:30_001], (0, 1)))
    card.stream.send(np.outer(sound[30_001:], (0, 1)), overflow=True)
    live.wait()
    replay, again = watched(FileSource(tmp_path / "a.wav", 0))
    replay.run()
    assert sum(len(sounds) for sounds, _ in results(seen)) >= 14
    assert results(again) == results(seen)
    assert replay.gaps == live.gaps == 1


def test_slow_start_is_reported_and_loses_no_sound(audio, stalled, monkeypatch, tmp_path):
    monkeypatch.setattr("rtpcg.live.warm_up.SLOW_START_S", 0)
    engine, events = watched(device(audio, heart(3)), seconds=3)
    engine.start_recording(tmp_path / "a.wav")
    engine.start()
    until(lambda: only(Preparing, events) and soundfile.info(tmp_path / "a.wav").duration == 3)
    stalled.set()
    engine.wait()
    assert [type(event) for event in events if not isinstance(event, Processed)] == [Preparing, Ready, Finished]
    assert sum(len(event.update.filtered) for event in only(Processed, events)) == 3 * 2000


def test_problem_is_reported_without_waiting_for_a_slow_start(audio, stalled):
    card = audio.plug(Card("USB"))
    engine, events = watched(DeviceSource(reconnect=True))
    engine.start()
    card.stream.send(heart(1), overflow=True)
    assert "overflow" in until(lambda: only(Problem, events))[0].message
    engine.stop()


def test_stop_does_not_wait_for_a_slow_start(audio, stalled, monkeypatch, tmp_path):
    monkeypatch.setattr(engine_module, "STOP_TIMEOUT_S", 600)
    engine, events = watched(device(audio, heart(1)))
    engine.start_recording(tmp_path / "a.wav")
    engine.start()
    until(lambda: engine.seconds == 1)
    engine.stop()
    assert events[-1] == Finished(None)
    assert read_sidecar(tmp_path / "a.wav").samples == RATE


def test_consumer_that_hangs_holds_up_neither_recording_nor_stop(audio, monkeypatch, tmp_path):
    monkeypatch.setattr(engine_module, "STOP_TIMEOUT_S", 0.2)
    stuck, release = threading.Event(), threading.Event()
    card = audio.plug(Card("USB", sound=heart(1)))
    engine, events = watched(DeviceSource(reconnect=True))
    engine.on_block.append(lambda _: (stuck.set(), release.wait()))
    engine.start_recording(tmp_path / "a.wav")
    engine.start()
    until(stuck.is_set)
    card.stream.send(heart(1))
    until(lambda: soundfile.info(tmp_path / "a.wav").duration >= 2)
    engine.stop()
    release.set()
    engine._thread.join()
    assert events[-1] == Finished(None)
    assert len(only(Finished, events)) == 1


def test_analysis_that_falls_far_behind_skips_ahead_and_keeps_its_clock(audio, stalled, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_BACKLOG_S", 1.99)
    engine, events = watched(device(audio, heart(3)), seconds=3)
    engine.start()
    until(lambda: engine.seconds == 3)
    stalled.set()
    engine.wait()
    assert only(Restarted, events) == [Restarted(2.0)]
    assert ["fell behind" in problem.message for problem in only(Problem, events)] == [True]


def test_exception_in_a_stage_is_reported_once_and_the_analysis_resumes(tmp_path):
    engine, events = watched(SimulatedSource(speed=0), seconds=9)
    process = engine.pipeline.process
    engine.pipeline.process = lambda block: 1 / 0 if 1 < engine.seconds < 2.5 else process(block)
    engine.start_recording(tmp_path / "a.wav")
    engine.run()
    assert ["ZeroDivisionError" in problem.message for problem in only(Problem, events)] == [True]
    assert soundfile.info(tmp_path / "a.wav").duration == 9
    last = only(Processed, events)[-1]
    assert last.origin + last.update.start + len(last.update.filtered) / 2000 == pytest.approx(9, abs=1e-3)
    assert last.update.heart_rate == pytest.approx(72, abs=4)


@pytest.mark.parametrize("consumers", ["on_capture", "on_block", "on_event"])
def test_exception_in_a_consumer_harms_no_other(consumers, tmp_path):
    engine, events = watched(SimulatedSource(speed=0), seconds=1)
    getattr(engine, consumers).insert(0, lambda _: [][0])
    engine.start_recording(tmp_path / "a.wav")
    engine.run()
    assert ["IndexError" in problem.message for problem in only(Problem, events)] == [True]
    assert len(only(Processed, events)) == 51
    assert soundfile.info(tmp_path / "a.wav").duration == 1


def test_switch_restarts_the_pipeline_and_leaves_the_recording_alone(tmp_path):
    engine, events = watched(SimulatedSource(speed=0), band=(30, 300), notch=50)
    engine.start_recording(tmp_path / "a.wav")
    for count in range(100):
        if count == 25:
            engine.switch(organ="lung")
        engine.step()
    engine.stop()
    assert only(Restarted, events) == [Restarted(0.5)]
    assert (engine.pipeline.organ, engine.options) == ("lung", {"organ": "lung", "notch": 50})
    assert (soundfile.info(tmp_path / "a.wav").duration, read_sidecar(tmp_path / "a.wav").gaps) == (2, [])


def test_bad_switch_is_refused_and_changes_nothing():
    engine, events = watched(SimulatedSource(speed=0))
    with pytest.raises(InputError, match="band"):
        engine.switch(band=(400, 25))
    engine.step()
    assert (engine.options, only(Restarted, events)) == ({}, [])


def test_last_thirty_seconds_are_saved_with_their_gaps(audio, tmp_path):
    sound = np.random.default_rng(0).uniform(-0.5, 0.5, 35 * RATE + 13)
    card = audio.plug(Card("USB"))
    engine = Engine(DeviceSource())
    engine.pipeline.process = lambda _: None
    engine.source.start()
    for start, stop in ((0, 2), (2, 20), (20, 36)):
        card.stream.send(sound[start * RATE : stop * RATE], overflow=start > 0)
        while engine.samples < len(sound[: stop * RATE]):
            engine.step()
    engine.stop()
    saved = engine.save_recent(tmp_path / "a.wav")
    np.testing.assert_allclose(soundfile.read(saved)[0], sound[-30 * RATE :], atol=2**-22)
    assert read_sidecar(saved).gaps == [Gap(15 * RATE - 13, None, "overflow")]
    with pytest.raises(StorageError, match="never overwrites"):
        engine.save_recent(saved)


def test_saving_before_any_sound_says_so(tmp_path):
    with pytest.raises(StorageError, match="Nothing has been heard"):
        Engine(SimulatedSource()).save_recent(tmp_path / "a.wav")
    assert not list(tmp_path.iterdir())


def test_second_recording_does_not_displace_the_first(tmp_path):
    engine = Engine(SimulatedSource(speed=0))
    engine.start_recording(tmp_path / "a.wav")
    with pytest.raises(StorageError, match="Already recording"):
        engine.start_recording(tmp_path / "b.wav")
    assert engine.stop_recording() == tmp_path / "a.wav"


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(st.lists(st.tuples(st.integers(1, 70), st.booleans()), max_size=20))
def test_backlog_keeps_every_sample_and_gap_however_blocks_arrive(arrivals):
    queue, sent, gaps = backlog.Backlog(1000), 0, []
    for length, lost in arrivals:
        queue.put(Block(np.arange(sent, sent + length)[:, None], Loss(None, "overflow") if lost else None))
        gaps += [sent] * lost
        sent += length
    queue.flush()
    blocks = list(iter(lambda: queue.get(0), None))
    assert [n for block in blocks for n in block.samples[:, 0]] == list(range(sent))
    assert [block.samples[0, 0] for block in blocks if block.loss] == gaps
    assert all(len(block.samples) == 20 or block.samples[-1, 0] + 1 in (*gaps, sent) for block in blocks)


@pytest.mark.parametrize("live", [True, False])
def test_sound_is_shown_and_heard_while_the_analysis_gets_ready(live, audio, stalled, monkeypatch, tmp_path):
    monkeypatch.setattr("rtpcg.live.warm_up.SLOW_START_S", 0)
    sound = heart(3)
    soundfile.write(tmp_path / "a.wav", sound, RATE, "FLOAT")
    engine, events = watched(device(audio, sound) if live else FileSource(tmp_path / "a.wav", 0), seconds=3)
    heard, shown = [], []
    engine.on_capture.append(heard.append)
    engine.on_preview.append(shown.append)
    engine.start()
    until(lambda: sum(len(event.update.filtered) for event in list(shown)) > 2.9 * 2000)
    until(lambda: sum(len(block.samples) for block in list(heard)) == 3 * RATE)
    assert not only(Processed, events)
    stalled.set()
    engine.wait()
    assert shown[-1] == Restarted(0.0)
    early, real = (np.concatenate([e.update.filtered for e in only(Processed, each)]) for each in (shown, events))
    assert len(real) == 3 * 2000
    np.testing.assert_allclose(early, real[: len(early)], atol=1e-6)  # single precision, summed in another order


def test_ready_is_said_only_when_the_sound_that_waited_is_marked(audio, stalled, monkeypatch):
    monkeypatch.setattr("rtpcg.live.warm_up.SLOW_START_S", 0)
    engine, events = watched(device(audio, heart(6)))
    engine.start()
    until(lambda: only(Preparing, events) and engine.seconds == 6)
    stalled.set()
    until(lambda: only(Ready, events))
    engine.stop()
    before = only(Processed, events[: events.index(Ready())])
    assert sum(len(event.update.sounds) for event in before) >= 8


def test_a_stage_that_is_first_compiled_after_the_start_is_reported(monkeypatch):
    monkeypatch.setattr("rtpcg.live.warm_up.SLOW_START_S", 600)
    monkeypatch.setattr("rtpcg.live.warm_up.on_compile", lambda _: nullcontext())
    engine, events = watched(SimulatedSource("normal", 0), seconds=1)
    stage = numba.njit(lambda: 1)
    engine.on_block.append(lambda _: stage())
    engine.run()
    assert [type(event) for event in events if not isinstance(event, Processed)] == [Preparing, Ready, Finished]


def test_the_first_trace_needs_no_kernel(monkeypatch):
    monkeypatch.setattr("rtpcg.dsp.decimator._resample", Mock(side_effect=AssertionError))
    monkeypatch.setattr("rtpcg.dsp.filters._run", Mock(side_effect=AssertionError, py_func=filters._run.py_func))
    [each] = Preview(RATE, 1, {}).process(Block(heart(1)[:, None]))
    assert np.abs(each.update.filtered).max() > 0.05
