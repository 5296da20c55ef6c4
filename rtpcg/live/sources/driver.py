"""Makes every call that opens, starts or closes a PortAudio stream. PortAudio is loaded on first use.

PortAudio is not safe to call from two threads at once, and a driver whose device has gone may never return.
So calls are serialised, on one thread that can be abandoned. On Windows, WASAPI needs COM on the thread that opens
and starts a stream, and what COM made there is only sure to last while that thread does.
"""

import atexit
import ctypes
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any, Literal, TypeVar

from ...errors import DeviceError

OPEN_TIMEOUT_S = 10.0
CLOSE_TIMEOUT_S = 2.0
BUSY = "is busy or unplugged. Close any other program that is using it."

Direction = Literal["input", "output"]
_Result = TypeVar("_Result")
lock = threading.RLock()  # hold it across calls that must see one list of devices
_streams: set["Stream"] = set()
_abandoned: list[threading.Thread] = []
_worker: "_Worker | None" = None
_APARTMENT_THREADED = 2  # as PortAudio itself initialises COM


class RefusedError(DeviceError):
    """An error from PortAudio, with its code."""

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
    """Runs `calls` until it gets None. It is named "driver" only inside a call: the command's exit looks for that."""

    def __init__(self) -> None:
        super().__init__(name="idle driver", daemon=True)
        self.calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self.start()

    def run(self) -> None:
        if windows := getattr(ctypes, "windll", None):
            windows.ole32.CoInitializeEx(None, _APARTMENT_THREADED)
        for function, outcome in iter(self.calls.get, None):
            self.name = "driver"
            try:
                resolve = partial(outcome.set_result, function())
            except Exception as error:
                resolve = partial(outcome.set_exception, error)
            self.name = "idle driver"
            resolve()


def _call(function: Callable[[], _Result], timeout_s: float) -> _Result:
    global _worker
    audio = portaudio()
    outcome: Future[_Result] = Future()
    with lock:
        _worker = _worker or _Worker()
        _worker.calls.put((function, outcome))
        if not wait([outcome], timeout_s).done:
            _worker.calls.put(None)
            _abandoned.append(_worker)
            _worker = None
            atexit.unregister(audio._exit_handler)  # it would wait for the same driver
            raise DeviceError("The sound driver does not answer. Plug the device in again, or restart the program.")
    try:
        return outcome.result()
    except audio.PortAudioError as error:
        raise RefusedError(*error.args[:2]) from error


class Stream:
    """An open PortAudio stream: of int32 for an input, and float32 for an output. `settings` go to sounddevice."""

    def __init__(self, kind: Direction, device: int, rate: int, channels: int, block_s: float, **settings: Any) -> None:
        audio, self.kind = portaudio(), kind
        make, dtype = (audio.InputStream, "int32") if kind == "input" else (audio.OutputStream, "float32")
        settings |= {"device": device, "samplerate": rate, "channels": channels, "blocksize": round(block_s * rate)}
        with lock:
            self._stream = _call(partial(make, dtype=dtype, **settings), OPEN_TIMEOUT_S)
            _streams.add(self)

    @property
    def closed(self) -> bool:
        return self not in _streams

    def start(self) -> None:
        with lock:
            if not self.closed:
                _call(self._stream.start, OPEN_TIMEOUT_S)

    def close(self) -> None:
        """Never fails, and never waits for long."""
        with lock, suppress(DeviceError):
            if not self.closed:
                _streams.remove(self)
                _call(self._stream.close, CLOSE_TIMEOUT_S)


def restart() -> bool:
    """Close the outputs and start PortAudio afresh. False, with nothing done, if an input is open or a call hangs."""
    audio = portaudio()

    def reinitialise() -> None:
        if audio._initialized:
            audio._terminate()
        audio._initialize()

    with lock:
        if any(stream.kind == "input" for stream in _streams):
            return False
        for stream in () if _is_stuck() else tuple(_streams):
            stream.close()
        if _is_stuck():  # a restart would free what the stuck call is still using
            return False
        _call(reinitialise, OPEN_TIMEOUT_S)
        return True


def _is_stuck() -> bool:
    return any(thread.is_alive() for thread in _abandoned)
