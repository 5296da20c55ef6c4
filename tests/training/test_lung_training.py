import json

from training.datasets.lung_corpus import sprsound


def test_marks_in_milliseconds_are_read_from_the_published_layout(tmp_path):
    (folder := tmp_path / "sprsound").mkdir()
    (folder / "1_2.0_0_p1_3.wav").touch()
    note = {"record_annotation": "CAS", "event_annotation": [{"start": "500", "end": "1250", "type": "Wheeze"}]}
    (folder / "1_2.0_0_p1_3.json").write_text(json.dumps(note))
    assert [(r.label, r.marks) for r in sprsound(tmp_path)] == [("CAS", [(0.5, 1.25, "Wheeze")])]
