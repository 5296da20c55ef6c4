"""Remakes the tables of benchmarks/sharing/README.md: python -m benchmarks.sharing [ears] [crowd] [abusers]

It needs Linux, PulseAudio, Chromium and an otherwise idle machine, and uses loopback only. It takes 14 minutes.
"""

import argparse
import os

from rtpcg.dsp.threads import ONE_THREAD

from ..pages import page_of, put_table

_SECONDS = {"ears": 20.0, "crowd": 600.0, "abusers": 60.0}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(_SECONDS)}; all by default")
    parser.add_argument("--seconds", type=float, help="a trial of this length, which leaves the page as it is")
    asked = parser.parse_args()
    if unknown := set(asked.tables) - set(_SECONDS):
        parser.error(f"no such table: {', '.join(unknown)}")
    os.environ.update(ONE_THREAD)
    from . import crowd, ears

    for name in asked.tables or _SECONDS:
        seconds = asked.seconds or _SECONDS[name]
        rows = ears.measure(seconds) if name == "ears" else crowd.measure(seconds, with_abusers=name == "abusers")
        print("\n".join(" | ".join(row) for row in rows), end="\n\n", flush=True)
        if not asked.seconds:
            put_table(page_of("sharing"), name, rows)


if __name__ == "__main__":
    main()
