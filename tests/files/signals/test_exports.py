"""What laboratory programs write is read at the rate, and by the names, that it states."""

import io
import json
from contextlib import suppress

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from rtpcg.batch.methods.ecg_files import read_ecg
from rtpcg.errors import InputError
from rtpcg.files.reading import MissingOptionError, Reading
from rtpcg.files.search import find_recordings
from rtpcg.files.signals import edf, exports
from rtpcg.files.sound.audio_file import AudioFile

seeded = settings(max_examples=120, derandomize=True, database=None, deadline=None)
SOUND, LEAD = np.round(0.5 * np.sin(np.arange(600) / 5), 4), np.round(0.25 * np.sin(np.arange(600) / 50), 4)


def rows(form, rate, part=slice(None)):
    return [form.format(n=n, s=n / rate, m=n / rate / 60, pcg=SOUND[n], ecg=LEAD[n]) for n in range(600)[part]]


def biopac(rate, timed):
    head = ["bed 2.acq", "Recording on: 2025-02-21 11:05:38.634", f"{1000 / rate:g} msec/sample", "2 channels"]
    head += ["ECG (.05 - 150 Hz)", "mV", "Stethoscope (50 Hz)", "", "min\t" * timed + "CH1\tCH3\t"]
    return [*head, "\t" * timed + "600\t600\t", *rows("{m:G}\t" * timed + "{ecg}\t{pcg}\t", rate)]


def labchart(rate, timed, parts=(slice(None),)):
    head = [f"Interval=\t{1000 / rate:g} ms", "ExcelDateTime=\t4.3831e+04\t01/01/2020 00:00:00.000", "DateFormat=\t"]
    head += ["ChannelTitle=\tECG\tPCG", "Range=\t2.000 mV\t10.000 V", "UnitName=\t*\t*"]
    lines = [line for part in parts for line in (*head, *rows("{s:g}\t" * timed + "{ecg}\t{pcg}", rate, part))]
    lines[len(head)] += "\t#* 5 breaths held"
    return lines


def labview(rate, timed, parts=(slice(250), slice(250, None)), interval=None):
    lines = ["LabVIEW Measurement\t", "Writer_Version\t2", "Separator\tTab", "***End_of_Header***\t"]
    for part in parts:
        lines += ["\t", "Channels\t2\t", "X0\t0.0E+0\t0.0E+0", "Delta_X" + f"\t{interval or 1 / rate:.6f}" * 2]
        lines += ["***End_of_Header***\t\t", "X_Value\tECG\tSound\tComment"]
        first, *rest = rows("{s:.6f}" * timed + "\t{ecg}\t{pcg}", rate, part)
        lines += [f"{first}\t2", *rest]
    return lines


def opensignals(rate, two_devices):
    one = {"sampling rate": rate, "sync interval": 2, "position": 0, "column": ["nSeq", "DI", "A1"], "sensor": ["ECG"]}
    both = {"b": one | {"position": 1, "sensor": ["RAW"]}, "a": one}
    devices = both if two_devices else {"a": one | {"column": ["nSeq", "DI", "A1", "A2"], "sensor": ["ECG", "RAW"]}}
    head = ["# OpenSignals Text File Format. Version 1", f"# {json.dumps(devices)}", "# EndOfHeader"]
    return head + rows("{n}\t0\t{ecg}\t" + "{n}\t1\t" * two_devices + "{pcg}\t", rate)


def rigol(rate, beside):
    if beside:
        return [f"ECG\tCH2(V)\tt0 = -6.000000e-03s\t tInc = {1 / rate:e}\t", *rows("{ecg}\t{pcg}\t\t", rate)]
    head = ["X\tECG\tCH2\tStart\tIncrement\t", f"Sequence\tVolt\tVolt\t-5.88e-02\t{1 / rate:e}"]
    return head + rows("{n}\t{ecg}\t{pcg}\t", rate)


PROGRAMS = (biopac, labchart, labview, opensignals, rigol)


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")

    def read(stored, name="a.txt", **options):
        (folder / name).write_bytes(stored if isinstance(stored, bytes) else "\n".join(stored).encode())
        with AudioFile(folder / name, Reading(**options)) as file:
            return file.read(-1), file

    return read


def assert_both(read, rate=2000, atol=1e-9):
    samples, file = read
    assert (file.sample_rate, file.ecg_channel) == (rate, 0)
    np.testing.assert_allclose(samples, np.c_[LEAD, SOUND], atol=atol)


@seeded
@given(
    program=st.sampled_from(PROGRAMS),
    rate=st.sampled_from([250, 1000, 2000, 8000, 40_000]),
    form=st.booleans(),
    style=st.sampled_from(["\t.", ",.", ";,", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper]),
)
def test_every_export_gives_its_rate_its_sound_and_its_ecg(opened, program, rate, form, style, encoding, newline, case):
    text = newline.join(program(rate, form))
    if program is not opensignals:  # whose header is JSON
        text = case(text).replace(".", style[1]).replace("\t", style[0])
    assert_both(opened(text.encode(encoding)), rate)


@seeded
@given(st.sampled_from(PROGRAMS), st.dictionaries(st.integers(0, 400), st.sampled_from([*'\n\t,0-e={"', "", "9" * 30])))
def test_any_damage_to_a_header_gives_samples_or_a_clear_error(opened, program, changes):
    text = "".join(changes.get(at, char) for at, char in enumerate("\n".join(program(2000, True)[:60])))
    with suppress(InputError):
        assert np.isfinite(opened(text.encode())[0]).all()


@pytest.mark.parametrize("timed", [False, True])
def test_blocks_between_which_it_stopped_are_joined_with_a_gap(opened, caplog, timed):
    read = opened(labchart(2000, timed, (slice(100), slice(100, 400), slice(400, None))))
    assert_both(read)
    assert read[1].gaps() == pytest.approx([0.05, 0.2]) and "3 blocks" in caplog.text
    assert opened(labview(2000, timed))[1].gaps() == []


def test_blocks_that_differ_or_are_too_many_are_refused(opened, monkeypatch):
    with pytest.raises(InputError, match="line 613: its blocks differ"):
        opened(labchart(2000, True) + labchart(1000, True))
    with pytest.raises(InputError, match="different rates"):
        opened([line.replace("500\t0.000500", "500\t0.001000") for line in labview(2000, False)])
    monkeypatch.setattr(exports, "_MAX_BLOCKS", 2)
    with pytest.raises(InputError, match="too many"):
        opened(labchart(2000, True) * 4)


@pytest.mark.parametrize(
    "change", [lambda row: f"{row}\t0.5", lambda row: row.partition("\t")[0]], ids=["more", "fewer"]
)
def test_columns_that_the_header_does_not_name_are_refused(opened, change):
    lines = labchart(2000, False)
    with pytest.raises(InputError, match="other columns"):
        opened([*lines[:6], *map(change, lines[7:])])


def test_a_word_among_the_samples_is_named_by_its_line(opened):
    lines = biopac(2000, True)
    lines[299] = "0.1\t0.2\toops\t"
    with pytest.raises(InputError, match='line 300: "oops"'):
        opened(lines)


@pytest.mark.parametrize(("rate", "interval"), [(44_100, None), (2000, 1)], ids=["rounded", "never set"])
def test_labviews_times_tell_the_rate_better_than_its_interval(opened, rate, interval):
    assert_both(opened(labview(rate, True, interval=interval)), rate)


@pytest.mark.parametrize(
    ("name", "seconds"), [("min", 60), ("Time (min)", 60), ("time_hours", 3600), ("t [ns]", 1e-9), ("Time/msec", 1e-3)]
)
def test_times_are_in_the_unit_that_their_name_gives(opened, name, seconds):
    assert_both(opened([f"{name},ecg,pcg", *(f"{n / 2000 / seconds},{LEAD[n]},{SOUND[n]}" for n in range(600))]))


@pytest.mark.parametrize(
    "lines",
    [
        *([f"{name},ecg,pcg", *rows("{s},{ecg},{pcg}", 2000)] for name in ("Time (fn)", "time_ticks", "t in shakes")),
        ["Interval = 0.0005 fn", "ecg,pcg", *rows("{ecg},{pcg}", 2000)],
        [line.replace("msec", "ticks") for line in biopac(2000, True)],
        [line.replace(" ms", " fn") for line in labchart(2000, True)],
    ],
)
def test_an_unknown_unit_of_time_is_a_question(opened, lines):
    with pytest.raises(MissingOptionError, match="--sample-rate"):
        opened(lines)
    assert_both(opened(lines, sample_rate=2000))


@pytest.mark.parametrize("timed", [False, True])
def test_an_oscilloscopes_settings_above_its_table_give_the_interval(opened, timed):
    head = [
        "Model,MSO2024",
        "Horizontal Units,S",
        "Sample Interval,5e-04",
        "Record Length,600",
        "TIME," * timed + "ECG,CH2",
    ]
    assert_both(opened(head + rows("{s}," * timed + "{ecg},{pcg}", 2000)))


AUDACITY = [
    "a.txt   1 channel (mono)",
    "Sample Rate: 2000 Hz. Sample values on linear scale.",
    "Length processed: 600 samples",
    "",
]


def test_audacitys_export_is_read_only_on_the_linear_scale(opened):
    samples, file = opened(AUDACITY + rows("{pcg}", 2000))
    assert file.sample_rate == 2000 and samples[:, 0].tolist() == SOUND.tolist()
    for lines in ([line.replace("linear", "dB") for line in AUDACITY], ["[-inf]"]):
        with pytest.raises(InputError, match=r"decibels.*linear scale"):
            opened(lines + ["-6.0", "-12.5"] * 300, sample_rate=2000)
    with pytest.raises(InputError, match="Same Line"):
        opened([*AUDACITY, "Left and right channels on alternate lines.", *rows("{pcg}", 2000)])


def matlab(variables, **options):
    savemat(stored := io.BytesIO(), variables, **options)
    return stored.getvalue()


BIOPAC = {
    "data": np.c_[LEAD, SOUND],
    "isi": 0.5,
    "isi_units": "ms",
    "labels": ["ECG100C", "Stéthoscope"],
    "start_sample": 0,
}


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
def test_biopacs_matlab_file_gives_its_interval_and_names(opened, options):
    assert_both(opened(matlab(BIOPAC, **options), "a.mat"))
    with pytest.raises(MissingOptionError, match="--sample-rate"):
        opened(matlab(BIOPAC | {"isi_units": "ticks"}, **options), "a.mat")


def end_to_end(blocks, titles=("ECG", "Unused", "PCG"), rates=(2000, 0, 2000), **more):
    """Each block has a signal for each channel, or None."""
    sizes = np.array([[0 if own is None else len(own) for own in block] for block in blocks])
    ends = np.cumsum(sizes).reshape(sizes.shape)
    bounds = {"datastart": np.where(sizes, ends - sizes + 1, -1).T, "dataend": np.where(sizes, ends, -1).T}
    data = np.concatenate([own for block in blocks for own in block if own is not None])
    return {"data": data, "titles": list(titles), "samplerate": np.transpose([rates] * len(blocks))} | bounds | more


@settings(seeded, max_examples=30)
@given(cuts=st.sets(st.integers(1, 599), max_size=4).map(sorted), whole=st.booleans())
def test_labcharts_matlab_file_is_cut_into_its_channels(opened, cuts, whole):
    lead, sound = (np.round(own * 1e4 - 7).astype("i2") if whole else own for own in (LEAD, SOUND))
    blocks = [(a, None, b) for a, b in zip(np.split(lead, cuts), np.split(sound, cuts), strict=True)]
    scales = {"scaleunits": np.full((3, len(blocks)), 1e-4), "scaleoffset": np.full((3, len(blocks)), 7)}
    read = opened(matlab(end_to_end(blocks, **scales if whole else {})), "a.mat")
    assert_both(read)
    assert read[1].gaps() == pytest.approx(np.array(cuts) / 2000)


def test_a_slower_ecg_keeps_time_with_the_sound_and_one_that_was_off_shifts_nothing(opened):
    blocks = [(None, None, SOUND[:200]), (LEAD[200::4], None, SOUND[200:])]
    samples, file = opened(matlab(end_to_end(blocks, rates=(500, 0, 2000))), "a.mat")
    assert file.sample_rate == 2000 and samples[:, 1].tolist() == SOUND.tolist()
    np.testing.assert_allclose(samples[230:570, 0], LEAD[230:570], atol=0.002)


@pytest.mark.parametrize(
    "wrong", [{"dataend": [[600], [-1], [1e12]]}, {"samplerate": [[1e-9], [0], [2000]]}, {"datastart": [[1, 2]]}]
)
def test_bounds_that_a_file_only_claims_are_not_allocated(opened, wrong):
    with pytest.raises(InputError, match=r"damaged|limit"):
        opened(matlab(end_to_end([(LEAD, None, SOUND)]) | wrong), "a.mat")


def european(bdf=False, rate=300, ecg_step=1, physical=(-1, 1), **options):
    signal, file = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    signals = [
        signal(LEAD[::ecg_step], rate / ecg_step, label="ECG II", physical_range=(-1, 1)),
        signal(SOUND * physical[1], rate, label="Mic", physical_range=physical),
    ]
    signals += [signal(np.zeros(600), rate, label="Status")] * bdf
    file(signals, data_record_duration=300 / rate, **options).write(stored := io.BytesIO())
    return stored.getvalue()


@settings(seeded, max_examples=30)
@given(
    bdf=st.booleans(),
    rate=st.sampled_from([300, 2000, 48_000]),
    physical=st.sampled_from([(-1, 1), (-5000, 5000)]),
    annotations=st.sampled_from([None, [edfio.EdfAnnotation(0, None, "a cough")]]),
    name=st.sampled_from(["a.edf", "a.BDF", "a.rec"]),
)
def test_edf_and_bdf_give_their_signals_against_the_stated_range(opened, bdf, rate, physical, annotations, name):
    assert_both(opened(european(bdf, rate, physical=physical, annotations=annotations), name), rate, atol=1e-4)


def test_an_edfs_slower_ecg_is_read_at_its_own_rate_or_at_the_sounds(opened):
    samples, file = opened(european(rate=1200, ecg_step=4), "a.edf")
    np.testing.assert_allclose(samples[30:-30], np.c_[LEAD, SOUND][30:-30], atol=0.002)
    assert read_ecg(file.path)[1:] == (300, "ECG II")


def test_an_edf_that_is_cut_short_pauses_or_is_too_large(opened, caplog, monkeypatch):
    assert len(opened(european()[:-5], "a.edf")[0]) == 300 and "cut short" in caplog.text
    paused = european(annotations=[]).replace(b"EDF+C", b"EDF+D")
    assert_both(opened(paused, "a.edf"), 300, atol=1e-4)
    with pytest.raises(InputError, match="pauses"):
        opened(paused.replace(b"+1\x14\x14", b"+7\x14\x14"), "a.edf")
    monkeypatch.setattr(edf, "MAX_BDF_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        opened(european(bdf=True), "a.bdf")


SEEDS = [("a.edf", european()), ("a.bdf", european(True)), ("a.mat", matlab(BIOPAC | {"data": np.ones((9, 2))}))]
SEEDS += [("a.mat", matlab(end_to_end([(LEAD[:4], None, SOUND[:4])] * 2)))]


@settings(seeded, max_examples=300)
@given(st.sampled_from(SEEDS), st.dictionaries(st.integers(8, 1030), st.sampled_from(b"\0\xff 09-.e\x7f"), max_size=6))
def test_any_damage_gives_samples_or_a_clear_error(opened, seed, changes):
    name, stored = seed[0], bytearray(seed[1])
    for at, byte in changes.items():
        stored[at % len(stored)] = byte
    with suppress(InputError):
        assert np.isfinite(opened(bytes(stored), name)[0]).all()


def test_a_folders_exports_are_found_and_one_in_decibels_is_reported(tmp_path):
    for program in PROGRAMS:
        (tmp_path / f"{program.__name__}.{'lvm' if program is labview else 'txt'}").write_text(
            "\n".join(program(2000, True))
        )
    (tmp_path / "a.edf").write_bytes(european())
    (tmp_path / "b.mat").write_bytes(matlab(end_to_end([(LEAD, None, SOUND)])))
    (tmp_path / "decibels.txt").write_text("[-inf]\n-6.0\n" * 300)
    found = list(find_recordings([tmp_path], skipped=(skipped := [])))
    assert len(found) == len(PROGRAMS) + 2 and skipped == [tmp_path / "decibels.txt"]
