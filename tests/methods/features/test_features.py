import numpy as np
import pytest
from scipy.fft import idct
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import rtpcg
from rtpcg import methods
from rtpcg.methods.features.cycles import features_of_prepared
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient


def test_tone_lands_in_the_band_that_the_mel_formula_gives():
    step = 2595 * np.log10(1 + 2000 / 700) / 41
    hz = 700 * (10 ** (21 * step / 2595) - 1)
    power = methods.mel_spectrogram(np.sin(2 * np.pi * hz * np.arange(4000) / 4000), 4000)
    assert power.shape == (40, 63)
    assert set(power.argmax(axis=0)) == {20}


def test_all_mfccs_invert_to_the_log_mel_spectrogram():
    noise = np.random.default_rng(0).standard_normal(2000)
    restored = idct(methods.mfcc(noise, 2000, coefficients=40), axis=0, norm="ortho")
    np.testing.assert_allclose(restored, 10 * np.log10(methods.mel_spectrogram(noise, 2000)), atol=1e-8)


def test_mfcc_features_ignore_gain_and_offset():
    samples = simulate(Patient(), 2).samples
    np.testing.assert_allclose(
        methods.mfcc_features(samples / 50 + 1, 4000), methods.mfcc_features(samples, 4000), 1e-5
    )


def test_lyapunov_exponent_is_ln_2_for_the_logistic_map_and_0_for_a_tone():
    values = [0.3]
    for _ in range(2000):
        values.append(4 * values[-1] * (1 - values[-1]))
    assert methods.lyapunov_exponent(values, 1, delay_s=1, dimension=2) == pytest.approx(np.log(2), rel=0.05)
    assert methods.lyapunov_exponent(np.sin(0.37 * np.arange(1000)), 1, delay_s=4) == pytest.approx(0, abs=0.01)


def test_cycle_features_of_tones_follow_their_formulas():
    time, starts = np.arange(8000) / 1000, [0.5, 1.5, 2.6, 3.6, 4.7, 5.7]
    sound, sounds = 0.1 * np.sin(2 * np.pi * 20 * time + 0.1), []
    for start in starts:
        sound[round(start * 1000) : round(start * 1000) + 100] = np.sin(2 * np.pi * 60 * time[:100] + 0.1)
        # The prepared signal begins a second into the recording.
        sounds += [rtpcg.Sound("S1", start + 1, start + 1.1, 1), rtpcg.Sound("S2", start + 1.3, start + 1.4, 1)]
    found = dict(zip(methods.CYCLE_FEATURES, features_of_prepared(sound, sounds), strict=True))
    expected = {
        "s1_length_s_mean": 0.1,
        "s1_rms_mean": 0.5**0.5,
        "s1_kurtosis_mean": 1.5,
        "s1_high_peak_hz_mean": 60,
        "s1_high_energy_share_mean": 1,
        "systole_length_s_mean": 0.2,
        "systole_rms_mean": 0.1 * 0.5**0.5,
        "systole_low_peak_hz_mean": 20,
        "diastole_zero_crossings_hz_mean": 40,
        "rmssd_s": 0.1,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.05)


def test_recording_without_beats_keeps_its_overall_features():
    values = methods.cycle_features(np.random.default_rng(0).standard_normal(5000), 1000, sounds=[])
    assert np.isnan(values[:-5]).all()
    assert np.isfinite(values[-5:]).all()


def test_patient_features_summarise_what_was_measured():
    found = methods.patient_features(np.outer([1, 2, 6, np.nan], np.ones(118)), {"age": 7})
    summary = [found[f"kurtosis_{name}"] for name in ("min", "max", "mean", "median", "var", "sd")]
    assert summary == pytest.approx([1, 6, 3, 2, 14 / 3, (14 / 3) ** 0.5])
    assert (len(found), found["age"]) == (709, 7)


@pytest.mark.parametrize(
    ("extractor", "classifier", "grid"),
    [
        (methods.MfccFeatures, methods.mfcc_svm, {"mfccfeatures__coefficients": [6, 13]}),
        (methods.CycleFeatures, methods.cost_weighted_svm, {"cyclefeatures__segmenter": ["fahf"]}),
    ],
)
def test_extractors_work_in_a_grid_searched_pipeline(extractor, classifier, grid):
    patients = [Patient(), Patient(murmurs=(Murmur(),))] * 4
    signals = [simulate(p, 5 + n / 10, seed=n, sample_rate=2000).samples for n, p in enumerate(patients)]
    search = GridSearchCV(make_pipeline(extractor(2000), classifier()), grid, cv=2, error_score="raise")
    assert search.fit(signals[:6], [0, 1] * 3).predict(signals[6:]).tolist() == [0, 1]
    step = search.best_estimator_[0]
    assert step.transform(signals[:1]).shape == (1, len(step.get_feature_names_out()))
