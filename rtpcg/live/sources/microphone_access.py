"""Windows' privacy setting for the microphone. PortAudio reports a blocked device as it does a busy one."""

import sys
from contextlib import suppress

_CONSENT = r"SOFTWARE\Microsoft\Windows\CurrentVersion\CapabilityAccessManager\ConsentStore\microphone"
ALLOW_MICROPHONE = "In Settings, under Privacy, Microphone, turn on the access, and that for desktop apps."


def microphone_is_blocked() -> bool:
    """For the machine, for the user's apps, or for those of them that are not from the Store."""
    if sys.platform == "win32":
        import winreg

        for root in (winreg.HKEY_LOCAL_MACHINE, winreg.HKEY_CURRENT_USER):
            for path in (_CONSENT, rf"{_CONSENT}\NonPackaged"):
                with suppress(OSError), winreg.OpenKey(root, path) as key:
                    if winreg.QueryValueEx(key, "Value")[0] == "Deny":
                        return True
    return False
