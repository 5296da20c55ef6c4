"""The listener's page, as plain files. They are sent as one, so that the link is the only path that there is."""

import base64
import hashlib
import re
from importlib.resources import files

_LINKED = {"style": r'<link rel="stylesheet" href="([\w.]+)">', "script": r'<script src="([\w.]+)"></script>'}


def assemble() -> tuple[bytes, str]:
    """The page with its files put in, and a content security policy that allows those and nothing else."""
    folder = files(__name__)
    page = folder.joinpath("index.html").read_text("utf-8")
    # Safari up to 15.6 does not match a WebSocket by 'self', and behind a proxy the page's own host is not known.
    policy = ["default-src 'none'; connect-src ws: wss:; img-src data:; base-uri 'none'; frame-ancestors 'none'"]
    for tag, pattern in _LINKED.items():
        digests = []
        for link in list(re.finditer(pattern, page)):
            text = folder.joinpath(link[1]).read_text("utf-8")
            page = page.replace(link[0], f"<{tag}>{text}</{tag}>")
            digests.append(f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'")
        policy.append(f"{tag}-src {' '.join(digests)}")
    return page.encode(), "; ".join(policy)
