import threading
from contextlib import closing

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from rtpcg.enhancement.options import ListenOptions
from rtpcg.errors import StorageError
from rtpcg.files.sidecar import edits_path, read_sidecar, sidecar_path
from rtpcg.records.review.edits import Edits, Note, read_edits
from rtpcg.records.review.exports import check_target, format_events, save_copy, write_sound
from rtpcg.records.review.traces import Traces
from rtpcg.results import Event
from rtpcg.simulation.saving import save_simulation
from tests.systems import needs_links

SECONDS = 23.5  # more than one piece


@pytest.fixture(scope="module")
def traces(tmp_path_factory):
    """A simulated recording of two tones, 70 and 330 Hz."""
    time = np.arange(round(SECONDS * 4000)) / 4000
    tones = 0.05 * (np.sin(2 * np.pi * 70 * time) + np.sin(2 * np.pi * 330 * time))
    save_simulation(path := tmp_path_factory.mktemp("exports") / "a.wav", tones, 4000, "tones", {})
    traces = Traces(path)
    traces.fill()
    yield traces
    traces.close()


def test_cleaned_sound_in_pieces_equals_the_whole_resampled(traces, tmp_path):
    write_sound(out := tmp_path / "out.wav", traces)
    sound, rate = soundfile.read(out)
    assert (rate, len(sound)) == (44_100, SECONDS * 44_100)
    np.testing.assert_allclose(sound, resample_poly(traces.read("filtered", 0, 0, traces.length), 441, 20), atol=1e-6)


def test_a_selection_is_cut_to_the_sample(traces, tmp_path):
    write_sound(out := tmp_path / "out.wav", traces, span=(3.3, 4.6))
    whole = resample_poly(traces.read("filtered", 0, 0, 6 * traces.rate), 441, 20)
    np.testing.assert_allclose(soundfile.read(out)[0], whole[145_530:202_860], atol=1e-6)


def test_bell_sound_keeps_the_low_tone_and_has_no_seam(traces, tmp_path):
    write_sound(out := tmp_path / "out.wav", traces, listen=ListenOptions("bell", automatic_gain=False))
    sound, rate = soundfile.read(out)
    assert (rate, len(sound)) == (44_100, SECONDS * 44_100)
    spectrum = np.abs(np.fft.rfft(sound[10 * rate : 11 * rate]))
    assert spectrum[70] > 3 * spectrum[330]
    np.testing.assert_allclose(sound[19 * rate : 21 * rate], sound[10 * rate : 12 * rate], atol=1e-3)


def test_lung_mode_keeps_what_lies_above_a_hearts_traces(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", 0.1 * np.sin(2 * np.pi * 1200 * np.arange(8000) / 8000), 8000)
    with closing(Traces(path)) as traces:
        traces.fill()
        write_sound(out := tmp_path / "out.wav", traces, listen=ListenOptions("lung", automatic_gain=False))
    assert soundfile.read(out)[0].std() == pytest.approx(0.1 / np.sqrt(2), rel=0.1)
    assert not sidecar_path(out).exists()


def test_lung_events_and_notes_make_an_audacity_track():
    track = format_events([Event("fine_crackle", 1.5, 1.51), Event("breath", 1, 3)], [(2, "left\tbase")])
    assert track == "1.000000\t3.000000\tbreath\n1.500000\t1.510000\tfine crackle\n2.000000\t2.000000\tleft base\n"


def test_an_export_of_a_simulation_says_that_it_is_one_and_may_be_repeated(traces, tmp_path):
    for _ in range(2):
        write_sound(out := tmp_path / "out.wav", traces, span=(0, 1))
    assert read_sidecar(out).simulated


@pytest.mark.parametrize("neighbour", [sidecar_path, edits_path])
def test_sound_is_not_written_beside_the_files_of_another_recording(traces, tmp_path, neighbour):
    neighbour(out := tmp_path / "out.wav").write_text("theirs")
    with pytest.raises(StorageError, match="another recording"):
        write_sound(out, traces)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["theirs"]


def test_a_stopped_export_leaves_the_older_file_and_nothing_else(traces, tmp_path):
    (out := tmp_path / "out.wav").write_text("older")
    (stop := threading.Event()).set()
    write_sound(out, traces, stop=stop)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


def test_a_missing_folder_is_a_clear_error(traces, tmp_path):
    with pytest.raises(StorageError, match="Cannot write"):
        write_sound(tmp_path / "gone" / "out.wav", traces)


@needs_links
def test_the_own_files_of_a_recording_are_never_a_target(traces, tmp_path):
    (tmp_path / "link").symlink_to(traces.path.parent)
    for name in ("a.wav", "a.json", "a.wav.edits.json"):
        with pytest.raises(StorageError, match="never replaced"):
            check_target(tmp_path / "link" / name, [traces.path], replace=True)


def test_another_file_is_replaced_only_when_that_is_asked_for(traces, tmp_path):
    (out := tmp_path / "out.csv").touch()
    check_target(out, [traces.path], replace=True)
    with pytest.raises(StorageError, match="already exists"):
        check_target(out, [traces.path])


def test_a_copy_has_the_audio_the_sidecar_and_the_edits(traces, tmp_path):
    save_copy(out := tmp_path / "b.wav", traces.path, edits := Edits(notes=(Note(1.0, "apex"),)))
    assert out.read_bytes() == traces.path.read_bytes()
    assert read_sidecar(out).simulated and read_edits(out) == edits
    with pytest.raises(StorageError, match="already exists"):
        save_copy(out, traces.path, Edits())


def test_export_says_that_noise_was_reduced(traces, tmp_path):
    write_sound(out := tmp_path / "out.wav", traces, listen=ListenOptions("bell", reduce_noise=True), span=(3.3, 4.6))
    with soundfile.SoundFile(out) as file:
        assert "noise reduced" in file.comment and len(file.read()) == round(1.3 * 44_100)
