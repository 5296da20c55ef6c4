"""Run as `python scripts`, from any folder, so that the user's relative paths keep their meaning."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from scripts.start import main

    main(sys.argv[1:])
