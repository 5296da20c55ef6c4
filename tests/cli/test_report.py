import shutil

import pytest
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.errors import InputError
from tests.records.examples import IN_THE_AIR, pdf_pages, save_exam, save_recording

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")


def run(*arguments):
    return CliRunner().invoke(app, ["report", *map(str, arguments)])


def test_the_command_writes_an_exams_report_and_warns_on_standard_error(command, tmp_path):
    save_exam(tmp_path / "e", {"aortic": IN_THE_AIR}, subject_name="Zoë Test", notes="line\n" * 600)
    done = command("report", "e", "--out", "new/e.pdf")
    assert (done.returncode, done.stdout.count("\n"), done.stderr.count("\n")) == (0, 1, 1)
    assert "attached" in done.stderr
    assert "Zoë Test" in pdf_pages(tmp_path / "new" / "e.pdf")[0]


@pytest.mark.parametrize(("recorded", "flags"), [("heart", ["--organ", "lung"]), ("lung", [])])
def test_the_organ_is_as_asked_or_else_as_recorded(tmp_path, recorded, flags):
    path = save_recording(tmp_path / "named.wav", IN_THE_AIR, organ=recorded)
    assert run(path, "--out", tmp_path / "a.pdf", "--anonymous", *flags).exit_code == 0
    (page,) = pdf_pages(tmp_path / "a.pdf")
    assert "Lung sound recording" in page
    assert "named" not in page


def test_wrong_usage_and_wrong_input_write_nothing(tmp_path):
    out = tmp_path / "a.pdf"
    assert run("a.wav").exit_code == run("a.wav", "--out", out, "--organ", "liver").exit_code == 2
    for path in (tmp_path / "missing.wav", tmp_path):
        assert isinstance(run(path, "--out", out).exception, InputError)
    assert not out.exists()
