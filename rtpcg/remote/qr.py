"""A link as a QR code."""

_QUIET_ZONE = 4  # modules, as the standard asks
_BLACK_ON_WHITE, _PLAIN = "\x1b[30;107m", "\x1b[0m"


def qr_modules(link: str) -> list[list[bool]]:
    """Rows, with True for dark. The light border is included."""
    import segno

    return [[bool(dark) for dark in row] for row in segno.make_qr(link, error="m").matrix_iter(border=_QUIET_ZONE)]


def qr_for_terminal(link: str) -> str:
    """Two rows to a line. It sets its own colours, since some cameras cannot read light on dark."""
    rows = qr_modules(link)
    rows.append([False] * len(rows[0]))
    lines = (
        "".join(" ▄▀█"[2 * above + below] for above, below in zip(upper, lower, strict=True))
        for upper, lower in zip(rows[::2], rows[1::2], strict=False)
    )
    return "\n".join(f"{_BLACK_ON_WHITE}{line}{_PLAIN}" for line in lines)
