import json

import pytest

from rtpcg.files.sidecar import Gap, Sidecar, read_sidecar


@pytest.mark.parametrize(
    "contents",
    [
        {"record_annotation": "CAS", "event_annotation": [{"start": "500", "end": "1250", "type": "Wheeze"}]},
        {"format": "wav", "start_time": "09:00", "device": "Littmann"},
        [{"start": 1}],
        {},
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_another_programs_json_is_no_damaged_sidecar(tmp_path, caplog, contents, encoding):
    (tmp_path / "a.json").write_text(json.dumps(contents, indent=4), encoding)
    assert read_sidecar(tmp_path / "a.wav") is None and not caplog.text


@pytest.mark.parametrize("keep", [0, 5, 60])
def test_a_sidecar_that_was_cut_is_damaged(tmp_path, caplog, keep):
    Sidecar("", "USB", 4000, 1).save(tmp_path / "a.wav")
    (tmp_path / "a.json").write_bytes((tmp_path / "a.json").read_bytes()[:keep])
    assert read_sidecar(tmp_path / "a.wav") is None and "damaged" in caplog.text


@pytest.mark.parametrize("count", [300_000, 3_000_000])
def test_a_huge_sidecar_is_not_parsed(tmp_path, caplog, monkeypatch, count):
    (tmp_path / "a.json").write_text('{"format": 1, "gaps": [' + "{}," * count + "{}]}")
    monkeypatch.setattr(json, "loads", lambda _: pytest.fail("it was parsed"))
    assert read_sidecar(tmp_path / "a.wav") is None and "8 MB" in caplog.text


def test_a_night_of_gaps_fits(tmp_path):
    Sidecar("", "USB", 4000, 1, gaps=[Gap(4000 * n, 80, "overflow") for n in range(10_000)]).save(tmp_path / "a.wav")
    assert len(read_sidecar(tmp_path / "a.wav").gaps) == 10_000
