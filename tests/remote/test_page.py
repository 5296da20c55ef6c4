"""The listener's page in a real Chromium. The player is also run offline, where no busy machine can upset it."""

import base64

import numpy as np
import pytest
from scipy import signal

from rtpcg.enhancement import chain
from rtpcg.enhancement.options import MODES, ListenOptions
from rtpcg.live.engine import Engine
from rtpcg.live.sources.source import Loss
from rtpcg.remote import server
from rtpcg.remote.address import Address
from rtpcg.remote.share import Share
from rtpcg.remote.sound import Piece, SoundStream
from rtpcg.simulation.heart import add_at, simulate, tap_sound
from rtpcg.simulation.heart_patients import PATIENTS, Patient
from tests.browser import DESKTOP, INSECURE_HOST, PHONE, chromium, chromium_path, fits, opened
from tests.remote.client import FedSource

pytestmark = pytest.mark.skipif(not chromium_path(), reason="Chromium is not installed")

OUT_RATE = 44_100
# Keeps the loudest sample that reaches the output.
_METER = """
const connect = AudioNode.prototype.connect;
window.loudest = 0;
AudioNode.prototype.connect = function (to) {
  if (to instanceof AudioDestinationNode) {
    const meter = connect.call(this, new AnalyserNode(this.context, {fftSize: 32768})), seen = new Float32Array(32768);
    setInterval(() => { meter.getFloatTimeDomainData(seen); loudest = Math.max(loudest, ...seen); }, 200);
  }
  return connect.call(this, to);
};
0"""
_NEVER_STALL = "Page.STALL_MS = 1e6"  # the tests hand over sound in bursts
_RENDER = """async ({samples, arrivals, seconds, modes, mode, volume, loudness, rate}) => {
  const context = new OfflineAudioContext(1, seconds * rate, rate), breaks = [];
  const player = new Player(context, 4000, modes, (...span) => breaks.push(span));
  player.tune(mode, volume, loudness);
  const sound = new Float32Array(Uint8Array.from(atob(samples), (char) => char.charCodeAt(0)).buffer);
  for (const [at, frames] of Map.groupBy(arrivals, ([at]) => Math.round(at * rate / 128))) {
    context.suspend((at * 128 - 1) / rate).then(() => {
      for (const [, from] of frames) player.push(from, sound.slice(from, from + 160));
      context.resume();
    });
  }
  const out = new Uint8Array((await context.startRendering()).getChannelData(0).buffer);
  let text = "";
  for (let at = 0; at < out.length; at += 8192) text += String.fromCharCode(...out.subarray(at, at + 8192));
  return [btoa(text), breaks];
}"""
_DRIFT = """([ppm, seconds]) => {
  const jitter = new JitterBuffer(Player.MARGIN_S), leads = [];
  let due = Player.MARGIN_S, skipped = 0;
  for (let n = 0; n < seconds * 25; n++) {
    const now = n * 0.04 / (1 + ppm / 1e6) + 0.02 * Math.sin(n * n) ** 2;
    leads.push(due - now);
    skipped += jitter.update(now, due - now, 0.04);
    due += 0.04 / jitter.speed;
  }
  return [leads.reduce((a, b) => Math.min(a, b)), leads.reduce((a, b) => Math.max(a, b)), skipped];
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def share():
    share = Share(Address())
    yield share
    share.stop()


@pytest.fixture(scope="module")
def idle(browser):
    share = Share(Address())
    with opened(browser, share.link, **PHONE) as page:
        share.stop()
        page.evaluate("page.draw = () => {}; page.connection.leave()")
        yield page


def shows(page, selector, text):
    page.locator(selector, has_text=text).first.wait_for()


def play(engine, samples, loss=None):
    engine.source.feed(samples, loss)
    while engine.source.blocks:
        engine.step()


@pytest.mark.parametrize(("device", "host"), [(DESKTOP, "127.0.0.1"), (PHONE, INSECURE_HOST)], ids=["desktop", "phone"])
def test_one_tap_gives_sound_marks_and_findings_until_the_host_ends_it(browser, share, device, host, tmp_path):
    heart = simulate(PATIENTS["murmur"], 12, sample_rate=4000).samples
    share.attach(engine := Engine(FedSource(4000)))
    with opened(browser, share.link.replace("127.0.0.1", host), **device) as page:
        assert page.evaluate("isSecureContext") == (host != INSECURE_HOST)
        page.evaluate(_METER)
        shows(page, "#state", "No sound is arriving")
        page.evaluate(_NEVER_STALL)
        page.click("#listen")
        shows(page, "#listen", "Mute")
        for at in range(0, 40_000, 4000):
            play(engine, heart[at : at + 4000])
            page.wait_for_function("(at) => page.trace.end > at", arg=at + 3800, polling=20)
        shows(page, "#findings", "murmur")
        shows(page, "#state", "Live")
        shows(page, "#quality", "Good signal")
        assert int(page.inner_text("#rate")) == pytest.approx(72, abs=6)
        assert {"S1", "S2"} <= set(page.evaluate("page.trace.marks.map((mark) => mark.kind)"))
        page.wait_for_function("() => loudest > 0.05", polling=50)
        page.get_by_role("radio", name="bell").check()
        assert page.evaluate("page.mode") == "bell" and fits(page)
        page.set_viewport_size({"width": 320, "height": 568})
        assert fits(page)
        share.follow(engine, hidden="trace")
        shows(page, "#findings", "hidden the trace")
        assert not page.is_visible("#trace") and page.evaluate("page.trace.marks") == []
        share.follow(engine)
        shows(page, "#findings", "murmur")
        page.evaluate("Page.STALL_MS = 1; page.expectSound()")
        shows(page, "#state", "No sound is arriving")
        assert (page.inner_text("#rate"), page.inner_text("#findings")) == ("--", "")
        assert "Jane" not in page.content() and not page.is_visible("#simulated")
        page.screenshot(path=tmp_path / "page.png")
        share.stop()
        shows(page, "#state", "ended sharing")
        assert (page.inner_text("#rate"), page.inner_text("#findings")) == ("--", "")


def test_it_waits_for_a_place_rejoins_by_itself_and_shows_gaps(browser, share, monkeypatch):
    monkeypatch.setattr(server, "MAX_LISTENERS", 0)
    share.attach(engine := Engine(FedSource(4000)))
    with opened(browser, share.link, **PHONE) as page:
        shows(page, "#state", "limit of 0 listeners")
        page.evaluate(_NEVER_STALL)
        monkeypatch.setattr(server, "MAX_LISTENERS", 2)
        page.evaluate("page.connection.retry(0)")  # which it would, in some seconds
        shows(page, "#state", "Live")
        play(engine, np.zeros(2000))
        play(engine, np.zeros(2000), Loss(2000, "overflow"))
        shows(page, "#gaps", "Gaps in the sound: 1")
        page.wait_for_function("() => page.trace.end === 6000", polling=20)
        page.evaluate("window.first = page.connection.socket; first.send('anything ends it')")
        page.wait_for_function("() => page.connection.socket !== first", polling=20)
        shows(page, "#state", "Live")
        assert page.evaluate("page.trace.gaps") == [{"start": 0.5, "end": 1.0}]


def render(page, samples, arrivals, seconds, mode="extended", volume=0.5, loudness=None):
    given = {"samples": base64.b64encode(samples.astype("<f4").tobytes()).decode(), "arrivals": arrivals}
    given |= {
        "seconds": seconds,
        "modes": MODES,
        "mode": mode,
        "volume": volume,
        "loudness": loudness,
        "rate": OUT_RATE,
    }
    sound, breaks = page.evaluate(_RENDER, given)
    return np.frombuffer(base64.b64decode(sound), "<f4"), breaks


def on_time(seconds):
    return [[0.1 + n / 25, 160 * n] for n in range(round(seconds * 25))]


@pytest.mark.parametrize("mode", MODES)
def test_what_is_played_is_the_source_in_the_chosen_band(idle, mode):
    noise = signal.sosfilt(
        signal.butter(12, 1700, fs=4000, output="sos"), np.random.default_rng(0).normal(0, 0.1, 8000)
    )
    played, breaks = render(idle, noise, on_time(2), 2.4, mode)
    expected = signal.resample(noise, 2 * OUT_RATE)
    for hz, kind in zip(MODES[mode], ("highpass", "lowpass"), strict=True):
        expected = signal.sosfilt(signal.butter(4, hz, kind, fs=OUT_RATE, output="sos"), expected)
    expected = expected[OUT_RATE // 2 : -OUT_RATE // 10]
    at = signal.correlate(played, expected, "valid").argmax()
    heard = played[at : at + len(expected)]
    assert np.corrcoef(heard, expected)[0, 1] > 0.995 and not breaks
    assert heard.std() == pytest.approx(expected.std(), rel=0.03)
    assert at / OUT_RATE - 0.6 < 0.11


def test_a_stall_and_the_catching_up_are_gaps_without_a_click(idle):
    arrivals = [[1.5 if 1 < at < 1.5 else at, first] for at, first in on_time(8)]
    played, breaks = render(idle, 0.5 * np.sin(2 * np.pi * 110 * np.arange(32_000) / 4000), arrivals, 8.6)
    assert breaks[0] == [0.92, 0.92] and sum(end - start for start, end in breaks) == pytest.approx(0.44, abs=0.05)
    # The sharpest bend is the tone's own, and what a fade adds. A cut would give twenty times that.
    assert np.abs(np.diff(played, 2)).max() < 4 * 0.5 * (2 * np.pi * 110 / OUT_RATE) ** 2
    assert np.flatnonzero(np.abs(played) > 0.05)[-1] / OUT_RATE < 8.3  # the delay is back down


def test_a_network_that_keeps_stalling_gets_delay_in_place_of_more_gaps(idle):
    arrivals = [[at - at % 7 + 1.3 if 1 < at % 7 < 1.3 else at, first] for at, first in on_time(16)]
    _, breaks = render(idle, np.zeros(64_000), arrivals, 16.6)
    assert [int(start) for start, end in breaks if start == end] == [0, 7]


def test_sound_that_comes_too_slowly_is_not_chopped_into_bits(idle):
    _, breaks = render(idle, np.zeros(8000), [[1.5 * at, first] for at, first in on_time(2)], 4)
    assert 0 < len(breaks) <= 5


@pytest.mark.parametrize("mode", ["bell", "diaphragm"])
def test_a_quiet_heart_is_brought_up_and_a_knock_held_near_it(idle, mode):
    stream, sound = SoundStream(), 0.05 * simulate(Patient(), 4).samples
    stream.process(Piece(sound, 4000, 0))
    add_at(sound, tap_sound(np.random.default_rng(0), 4000), 3, 4000)
    played, _ = render(idle, sound, on_time(4), 4.3, mode, loudness=stream.loudness())
    heart = np.abs(played[: 3 * OUT_RATE]).max()
    assert heart == pytest.approx(0.15, rel=0.3) and np.abs(played).max() < 2.5 * heart


@pytest.mark.parametrize("automatic", [False, True])
def test_the_volume_follows_the_same_law_as_the_headphones(idle, automatic):
    tone = 0.002 * np.sin(2 * np.pi * 110 * np.arange(4000) / 4000)
    loudness = {"modes": {"extended": [0, 0]}, "automatic": automatic}
    in_page, in_headphones = [], []
    for volume in (0.25, 0.5, 0.75):
        in_page.append(render(idle, tone, on_time(1), 1.3, volume=volume, loudness=loudness)[0].std())
        options = ListenOptions("extended", volume=volume, automatic_gain=automatic, notch=None)
        in_headphones.append(np.concatenate(list(chain.render([tone], 4000, options))).std())
    assert np.divide(in_page, in_page[1]) == pytest.approx(np.divide(in_headphones, in_headphones[1]), rel=0.03)


def test_full_volume_does_not_clip(idle):
    played, _ = render(
        idle, np.sin(2 * np.pi * 110 * np.arange(4000) / 4000) * (np.arange(4000) > 2000), on_time(1), 1.3, volume=1
    )
    assert 0.5 < np.abs(played).max() <= 1


@pytest.mark.parametrize("ppm", [-1000, -100, 100, 1000])
def test_drift_is_followed_with_no_gap(idle, ppm):
    least, most, skipped = idle.evaluate(_DRIFT, [ppm, 900])
    assert least > 0.01 and most < 0.18 and skipped == 0
