"""The one door to PortAudio, which is loaded on first use.

PortAudio is not safe to call from two threads at once, and a driver whose device has gone may never return.
So calls take turns, on one thread that can be left behind. On Windows, WASAPI needs COM on the thread that opens
and starts a stream, and what COM made there is only sure to last while that thread does.
"""

import atexit
import ctypes
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, Literal, TypeVar

from ...errors import DeviceError

OPEN_TIMEOUT_S = 10.0
CLOSE_TIMEOUT_S = 2.0
BUSY = "is busy or unplugged. Close any other program that is using it."

_Result = TypeVar("_Result")
turn = threading.RLock()  # hold it across calls that must see one list of devices
_streams: set["Stream"] = set()
_left_behind: list[threading.Thread] = []
_worker: "_Worker | None" = None
_APARTMENT_THREADED = 2  # as PortAudio itself initialises COM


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


class _Worker(threading.Thread):
    """It is named "driver" while it is inside a call: the command's exit looks for that. None ends it."""

    def __init__(self) -> None:
        super().__init__(name="idle driver", daemon=True)
        self.calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self.start()

    def run(self) -> None:
        if windows := getattr(ctypes, "windll", None):
            windows.ole32.CoInitializeEx(None, _APARTMENT_THREADED)
        for function, outcome in iter(self.calls.get, None):
            self.name = "driver"
            tell: Callable[[Any], None]
            try:
                tell, result = outcome.set_result, function()
            except Exception as error:
                tell, result = outcome.set_exception, error
            self.name = "idle driver"
            tell(result)


def _call(function: Callable[[], _Result], timeout_s: float) -> _Result:
    global _worker
    audio = portaudio()
    outcome: Future[_Result] = Future()
    with turn:
        _worker = _worker or _Worker()
        _worker.calls.put((function, outcome))
        if not wait([outcome], timeout_s).done:
            _worker.calls.put(None)
            _left_behind.append(_worker)
            _worker = None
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
