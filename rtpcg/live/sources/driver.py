"""The one door to PortAudio, which is loaded on first use.

PortAudio is not safe to call from two threads at once, and a driver whose device has gone may never return.
So calls take turns, and each runs on a thread that can be left behind.
"""

import atexit
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, Literal, TypeVar

from ...errors import DeviceError

OPEN_TIMEOUT_S = 10.0
CLOSE_TIMEOUT_S = 2.0

_Result = TypeVar("_Result")
turn = threading.RLock()  # hold it across calls that must see one list of devices
_streams: set["Stream"] = set()
_left_behind: list[threading.Thread] = []


class RefusedError(DeviceError):
    """PortAudio's own answer, with its error code."""

    def __init__(self, text: str, code: int | None = None) -> None:
        super().__init__(text)
        self.code = code


def portaudio() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise DeviceError("PortAudio is missing. On Debian or Ubuntu: sudo apt install libportaudio2") from error
    except Exception as error:  # its own error class, which the failed import leaves out of reach
        raise DeviceError(f"PortAudio cannot start: {error}. Check that the sound system is running.") from error
    return sounddevice


def _call(function: Callable[[], _Result], timeout_s: float) -> _Result:
    audio = portaudio()
    outcome: Future[_Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(function())
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=work, name="driver", daemon=True)
    with turn:
        thread.start()
        thread.join(timeout_s)
        if not outcome.done():
            _left_behind.append(thread)
            atexit.unregister(audio._exit_handler)  # it would wait for the same driver
            raise DeviceError("The sound driver does not answer. Plug the device in again, or restart the program.")
    try:
        return outcome.result()
    except audio.PortAudioError as error:
        raise RefusedError(*error.args[:2]) from error


class Stream:
    """An open PortAudio stream. `settings` are those of sounddevice's streams."""

    def __init__(self, kind: Literal["input", "output"], **settings: Any) -> None:
        audio = portaudio()
        self.kind = kind
        make = audio.InputStream if kind == "input" else audio.OutputStream
        with turn:
            self._stream = _call(lambda: make(**settings), OPEN_TIMEOUT_S)
            _streams.add(self)

    @property
    def closed(self) -> bool:
        return self not in _streams

    def start(self) -> None:
        with turn:
            if not self.closed:
                _call(self._stream.start, OPEN_TIMEOUT_S)

    def close(self) -> None:
        """Never fails, and never waits for long."""
        with turn, suppress(DeviceError):
            if not self.closed:
                _streams.remove(self)
                _call(self._stream.close, CLOSE_TIMEOUT_S)


def restart() -> bool:
    """Close the outputs and start PortAudio afresh. False, with nothing done, where that would do harm."""
    audio = portaudio()

    def again() -> None:
        if audio._initialized:
            audio._terminate()
        audio._initialize()

    with turn:
        if any(stream.kind == "input" for stream in _streams):
            return False
        for stream in () if _is_stuck() else tuple(_streams):
            stream.close()
        if _is_stuck():  # a restart would free what the stuck call is still using
            return False
        _call(again, OPEN_TIMEOUT_S)
        return True


def _is_stuck() -> bool:
    return any(thread.is_alive() for thread in _left_behind)
