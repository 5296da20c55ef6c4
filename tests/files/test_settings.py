import json
import shutil
from pathlib import Path

import pytest

import rtpcg
from rtpcg.files.places import settings_path
from rtpcg.files.settings import Settings, load_settings


@pytest.fixture
def path():
    settings_path().parent.mkdir(parents=True)
    return settings_path()


def test_format_1_opens(path):
    shutil.copy(Path(__file__).parents[1] / "formats/settings-1.json", path)
    stored = {name: value for name, value in json.loads(path.read_text("utf-8")).items() if name != "format"}
    assert load_settings() == Settings(**stored) != Settings()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_opens(path, encoding):
    path.write_text('{"format": 1,\r\n "device": "Stéthoscope"}', encoding)
    assert load_settings().device == "Stéthoscope"


@pytest.mark.parametrize(
    "text",
    [
        "",
        "{",
        "[]",
        '{"format": 1, "listen_volume": NaN}',
        '{"format": 1, "order": 99, "low_hz": "x", "notch": 7, "span_s": 0}',
    ],
)
def test_a_damaged_file_gives_defaults_that_work(path, text):
    path.write_text(text)
    assert load_settings() == Settings()
    assert rtpcg.Pipeline(4000, **load_settings().pipeline_options()).organ == "heart"


def test_a_newer_file_is_named_and_never_overwritten(path, caplog):
    path.write_text(text := '{"format": 2, "dark": false}')
    load_settings().save()
    assert "newer" in caplog.text and path.read_text() == text
