"""A note as Qt's rich text, for the screen and the printer. Whatever it holds stays text."""

from html import escape

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QLabel

from rtpcg.records.note import DISCLAIMER, NO_DIAGNOSIS, ClinicalNote, Line
from rtpcg.text import printable

from ..widgets.controls import configure
from ..widgets.theme import Theme, current_theme


class LinesLabel(QLabel):
    def __init__(self) -> None:
        super().__init__()
        configure(self, textFormat=Qt.TextFormat.RichText, wordWrap=True)

    def show_lines(self, lines: list[Line]) -> None:
        self.setText(_lines_html(lines, current_theme()))


def _lines_html(lines: list[Line], theme: Theme) -> str:
    styles = {"headline": "font-weight: bold", "warning": f"font-weight: bold; color: {theme.alert}"}
    rows = (
        f'<tr><td style="color: {theme.faint}; white-space: pre">{_text(where and f"{where}   ")}</td>'
        f'<td width="100%" style="white-space: pre-wrap; {styles.get(style, "")}">{_text(text)}</td></tr>'
        for where, text, style in lines
    )
    return f'<table cellspacing="0" cellpadding="1" width="100%">{"".join(rows)}</table>' if lines else ""


def note_html(note: ClinicalNote, theme: Theme, without: str = "") -> str:
    """`without` is the heading of a section that is shown elsewhere."""

    def paragraph(text: str, style: str = "") -> str:
        return f'<p style="margin: 0; white-space: pre-wrap; {style}">{_text(text)}</p>' if text else ""

    parts = [
        paragraph(note.banner, "font-weight: bold; background: #f7e75a; color: #14181d") * (not without),
        paragraph(note.clinic, f"color: {theme.faint}; margin-bottom: 6px"),
        paragraph(" · ".join(filter(None, (note.title, note.when))), "font-size: large; font-weight: bold"),
        *map(paragraph, (*note.about, note.status)),
    ]
    for heading, lines in note.sections:
        if heading != without:
            style = f"color: {theme.accent}; font-size: small; font-weight: bold; margin-top: 12px"
            parts += [paragraph(heading.upper(), style), _lines_html(lines, theme)]
    small_print = f"{DISCLAIMER} {NO_DIAGNOSIS}" * (not without)
    return "".join([*parts, paragraph(small_print, f"color: {theme.faint}; font-size: small; margin-top: 12px")])


def _text(text: str) -> str:
    return "<br>".join(escape(printable(line)) for line in text.expandtabs(4).strip("\r\n").splitlines())
