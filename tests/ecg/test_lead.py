import numpy as np
import pytest
import soundfile
from scipy.signal import butter, sosfilt

from rtpcg import Pipeline
from rtpcg.auscultation.ecg_check import looks_like_ecg
from rtpcg.ecg.lead import review_lead
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS, Patient
from tests.ecg.pairs import RATE, live, pair, review

TIME = np.arange(16 * RATE) / RATE
LEADS = {
    "upright": lambda lead: lead,
    "inverted, small and offset": lambda lead: 0.3 - lead / 50,
    "through a sound card": lambda lead: sosfilt(butter(2, 20, "highpass", fs=RATE, output="sos"), lead),
    "with hum and drift": lambda lead: lead + 0.2 * np.sin(2 * np.pi * 60 * TIME) + 0.3 * np.sin(2 * TIME),
}
USELESS = {
    "flat": np.zeros(len(TIME)),
    "hum": 0.4 * np.sin(2 * np.pi * 50 * TIME),
    "hiss": np.random.default_rng(0).normal(0, 0.1, len(TIME)),
    "the sound again": pair().samples[:, 0],
}


@pytest.mark.parametrize("change", LEADS.values(), ids=LEADS)
def test_each_r_wave_is_out_within_150_ms(change):
    samples, _, true = pair(Patient(rhythm="premature"))
    samples[:, 1] = change(samples[:, 1])
    pipeline, step = Pipeline(RATE, 2, ecg_channel=1), RATE // 50
    given = [
        (time, (at + step) / RATE)
        for at in range(0, len(samples), step)
        for time in pipeline.process(samples[at : at + step]).r_peaks
    ]
    found, when = np.array([one for one in given if 4 < one[0] < 15]).T
    true = true[(true > 4) & (true < 15)]
    assert found == pytest.approx(true, abs=0.025)
    assert (when - true).max() <= 0.15


@pytest.mark.parametrize("bpm", [35, 72, 190])
def test_review_finds_the_first_beats_too_and_not_the_jolt_of_switching_on(bpm):
    samples, _, true = pair(Patient(bpm=bpm))
    lead, true = samples[round(0.15 * RATE) :, 1], true[1:] - 0.15
    lead[:20] = -0.9
    found = [wave.time for wave in review_lead(lead, RATE) if wave.quality == "good" and 0.3 < wave.time < 14.9]
    assert found == pytest.approx(true[(true > 0.3) & (true < 14.9)], abs=0.01)


@pytest.mark.parametrize("hear", [live, review])
@pytest.mark.parametrize("lead", USELESS.values(), ids=USELESS)
def test_a_useless_lead_is_said_to_be_off_and_changes_nothing(hear, lead):
    sound = pair().samples[:, :1]
    heard, alone = hear(np.column_stack((sound, lead))), hear(sound, ecg_channel=None)
    assert (heard.r_peaks, heard.last.ecg.heart_rate, heard.last.ecg.advice) == ([], None, "lead_off")
    assert (heard.sounds, heard.last.heart_rate) == (alone.sounds, alone.last.heart_rate)


@pytest.mark.parametrize("hear", [live, review])
def test_when_the_lead_comes_off_the_sound_carries_on(hear):
    made = pair(seconds=30)
    made.samples[10 * RATE : 20 * RATE, 1] = USELESS["hum"][: 10 * RATE]
    heard = hear(made.samples)
    assert made.f1(heard.sounds, after=3) > 0.98
    quality = {status.time: status.ecg.quality for status in heard.statuses}
    assert [quality[time] for time in (8, 14, 19, 27)] == ["good", "none", "none", "good"]
    assert [status.heart_rate for status in heard.statuses[7:]] == pytest.approx([72] * 23, abs=4)
    assert heard.last.rhythm == "regular"


def test_an_ecg_that_was_not_declared_is_named_and_gets_no_findings():
    samples = pair().samples[:, ::-1]
    result = review(samples, ecg_channel=None).last
    assert (result.channel, result.ecg, result.quality) == (1, None, "good")
    for own in (result.channels[0], review(samples[:, :1], None).last, live(samples, ecg_channel=None).last):
        assert (own.advice, own.heart_rate, own.murmur.verdict, own.rhythm) == ("looks_like_ecg", None, "unknown", None)


def test_no_simulated_heart_looks_like_an_ecg():
    assert not any(
        looks_like_ecg(simulate(patient, 4, sample_rate=RATE).samples, RATE) for patient in PATIENTS.values()
    )


def test_real_leads_look_like_ecgs_and_their_sounds_do_not(data):
    def is_flagged(path):
        samples, rate = soundfile.read(path)
        return looks_like_ecg(samples[rate : 5 * rate], rate)

    leads = sorted((data / "cinc2016-leads").glob("*.flac"))[:60]
    assert sum(map(is_flagged, leads)) > 42
    assert not any(is_flagged(data / "cinc2016" / path.name) for path in leads)
