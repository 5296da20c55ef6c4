import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.errors import InputError
from rtpcg.files.search import find_recordings
from rtpcg.files.sound.audio_file import AudioFile


def make(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def stems(*paths):
    return [recording.stem.as_posix() for recording in find_recordings(paths)]


def test_a_folder_is_searched_in_depth_without_hidden_files(tmp_path):
    make(
        tmp_path,
        "b.WAV",
        "a.1.flac",
        "a.tsv",
        "._b.WAV",
        "ward/心.m4a",
        ".trash/c.wav",
        "__MACOSX/d.wav",
        "x.wav/e.ogg",
    )
    assert stems(tmp_path) == ["a.1", "b", "ward/心", "x.wav/e"]


def test_one_name_with_two_endings_keeps_them(tmp_path):
    make(tmp_path, "a.wav", "a.flac", "b.wav")
    assert [r.output(Path(), ".tsv").name for r in find_recordings([tmp_path])] == ["a.flac.tsv", "a.wav.tsv", "b.tsv"]


def test_folders_are_named_only_where_their_files_would_clash(tmp_path):
    make(tmp_path, "mon/a.wav", "tue/a.flac", "wed/b.wav")
    assert stems(tmp_path / "mon", tmp_path / "wed") == ["a", "b"]
    assert stems(tmp_path / "mon", tmp_path / "tue") == ["mon/a", "tue/a"]
    assert stems(tmp_path / "mon/a.wav", tmp_path / "tue/a.flac") == ["mon/a", "tue/a"]


def test_what_is_named_twice_comes_once(tmp_path):
    make(tmp_path, "sub/a.wav")
    assert stems(tmp_path / "sub/a.wav", tmp_path, tmp_path / "sub", tmp_path / "sub/..") == ["sub/a"]


@pytest.mark.skipif(os.name == "nt", reason="links need privileges")
def test_a_linked_folder_is_followed_but_not_in_circles(tmp_path):
    make(tmp_path, "in/a.wav", "elsewhere/b.wav")
    (tmp_path / "in/link").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "elsewhere/back").symlink_to(tmp_path / "in")
    assert stems(tmp_path / "in") == ["a", "link/b"]


def test_a_missing_file_and_a_locked_folder_are_given_out_to_be_reported(tmp_path, monkeypatch):
    make(tmp_path, "locked/a.wav")
    scandir = os.scandir

    def refuse(path):
        if Path(path).name == "locked":
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refuse)
    found = list(find_recordings([tmp_path, tmp_path / "gone.wav"]))
    assert [recording.name.name for recording in found] == ["locked", "gone.wav"]
    with pytest.raises(InputError):
        AudioFile(found[0].path)


NAMES = [f"{d}{n}" for d in ("", "x/", "y/", "x/y/") for n in ("a.wav", "A.wav", "a.flac", "a.wav.wav", "a.dat")]


@settings(max_examples=100, derandomize=True, database=None, deadline=None)
@given(st.lists(st.sampled_from(NAMES), min_size=1, unique=True), st.data())
def test_no_two_recordings_share_an_output(tmp_path_factory, names, data):
    root = tmp_path_factory.mktemp("in")
    make(root, *names)
    choices = sorted({*names, *(os.path.dirname(name) for name in names)})  # noqa: PTH120
    named = [root / name for name in data.draw(st.lists(st.sampled_from(choices), min_size=1))]
    found = list(find_recordings(named))
    assert len({recording.stem.as_posix().lower() for recording in found}) == len(found)
    assert len({recording.name for recording in found}) == len(found)
    inside = {file for path in named for file in path.rglob("*.*") if file.suffix != ".dat"}
    assert sorted(recording.path for recording in found) == sorted(inside | set(filter(Path.is_file, named)))
