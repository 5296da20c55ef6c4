import base64
import io
import re
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy import signal

from rtpcg.errors import StorageError
from rtpcg.files.sidecar import Gap, read_sidecar
from rtpcg.records.conclusion import Conclusion
from rtpcg.report import clips
from rtpcg.report.writing import write_report
from rtpcg.simulation.ecg import ecg_at
from tests.browser import DESKTOP, PHONE, chromium, chromium_path, fits, opened
from tests.records.examples import RATE, heart, save_exam, save_recording

NAME = "</p><img src=x onerror=alert(1)> Zoë"
NOTES = "</script><script>document.title = 'run'</script>\n<!-- &amp; " + "long" * 60


def report(path, **options):
    out = path.parent / "out.html"
    return write_report(path, out, **options), out.read_text("utf-8")


def sounds(page):
    found = re.findall(r'data:audio/wav;base64,([^"]+)"', page)
    return [soundfile.read(io.BytesIO(base64.b64decode(text))) for text in found]


def correlation(sound, source):
    samples, rate = sound
    return np.corrcoef(samples, signal.resample_poly(source, rate, RATE))[0, 1]


@pytest.fixture
def exam(tmp_path):
    sites = {"aortic": 0.5 * heart(seconds=6), "mitral": heart("murmur", seconds=8)}
    details = {"subject_name": NAME, "subject_id": "MRN-771", "examiner": "Dr Quill", "notes": NOTES}
    save_exam(tmp_path / "Zoë's", sites, conclusion=Conclusion(words="Refer to Dr Ames"), **details)
    return tmp_path / "Zoë's", list(sites.values())


def test_anonymous_keeps_each_sites_sound_at_its_own_loudness_and_no_typed_word(exam):
    folder, sources = exam
    warnings, page = report(folder, anonymous=True)
    words = re.sub(r"base64,[^\"]+", "", page)
    assert not warnings and not re.search("Zoë|MRN|Quill|Ames|longlong|2025-03|_1.wav", words)
    assert "murmur heard: mitral" in words and "not a medical device" in words
    heard = sounds(page)
    assert all(correlation(sound, source) > 0.99 for sound, source in zip(heard, sources, strict=True))
    assert heard[0][0].std() / heard[1][0].std() == pytest.approx(sources[0].std() / sources[1].std(), rel=0.02)


def test_an_ecg_is_not_playable(tmp_path):
    sound = heart(seconds=6)
    lead = ecg_at(list(np.arange(0.2, 6, 0.75)), len(sound), RATE)
    _, page = report(save_recording(tmp_path / "a.wav", np.column_stack((lead, sound)), ecg_channel=0))
    [heard] = sounds(page)
    assert correlation(heard, sound) > 0.99


def test_a_long_recording_gives_a_stretch_and_says_so_and_only_an_unedited_report_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(clips, "LONGEST_S", 3)
    source = np.concatenate((np.zeros(3 * RATE), heart(seconds=5)))
    path = save_recording(tmp_path / "a.wav", source, simulated=True)
    (tmp_path / "out.html").write_text("<!-- mine -->")
    with pytest.raises(StorageError):
        report(path)
    report(path, replace=True)
    [warning], page = report(path)
    start = int(re.search(r"stretch: 0:0(\d) to", page)[1])
    assert "3 s" in warning and "SIMULATED" in page and start >= 3
    assert correlation(sounds(page)[0], source[start * RATE : (start + 3) * RATE]) > 0.99
    (tmp_path / "out.html").write_text(page.replace("</main>", "My opinion</main>"), "utf-8")
    with pytest.raises(StorageError):
        report(path)


@pytest.mark.skipif(not chromium_path(), reason="Chromium is not installed")
def test_in_a_browser_each_site_plays_and_typed_words_stay_text(exam, tmp_path):
    write_report(exam[0], out := tmp_path / "out.html")
    with chromium() as browser:
        for name, device in (("desktop", DESKTOP), ("phone", PHONE)):
            with opened(browser, out.as_uri(), **device) as page:
                text = page.inner_text("main")
                assert NAME in text and NOTES in text and "Refer to Dr Ames" in text
                assert page.title() == "Heart auscultation" and page.locator("img").count() == 0 and fits(page)
                page.get_by_role("radio", name="Bell").check()
                page.evaluate("players[0].play()")
                page.evaluate("players[1].play()")
                page.evaluate("window.meter = filters[3].connect(new AnalyserNode(context, {fftSize: 32768})); 0")
                page.wait_for_function(
                    "() => { const seen = new Float32Array(32768); meter.getFloatTimeDomainData(seen);"
                    "  return Math.max(...seen) > 0.05; }",
                    polling=50,
                )
                assert page.evaluate("[players[0].paused, players[1].duration]") == [True, 8]
                assert page.evaluate("filters.map((filter) => filter.frequency.value)") == [20, 20, 200, 200]
                page.screenshot(path=tmp_path / f"{name}.png", full_page=True)


@pytest.mark.skipif(not chromium_path(), reason="Chromium is not installed")
def test_the_cursor_waits_at_a_gap_while_its_silence_plays(tmp_path):
    path = save_recording(tmp_path / "a.wav", heart(seconds=6))
    replace(read_sidecar(path), gaps=[Gap(2 * RATE, RATE, "overflow")]).save(path)
    write_report(path, out := tmp_path / "out.html")
    shown = """(played) => new Promise((done) => {
        const { zero, speed } = document.querySelector(".strip").dataset, cursor = document.querySelector(".cursor");
        players[0].addEventListener("seeked", () => done((parseFloat(cursor.style.left) - zero) / speed));
        players[0].currentTime = played;
    })"""
    with chromium() as browser, opened(browser, out.as_uri(), **DESKTOP) as page:
        page.wait_for_function("() => players[0].duration === 7", polling=50)
        assert [page.evaluate(shown, played) for played in (1, 2.5, 5)] == pytest.approx([1, 2, 4], abs=0.01)
