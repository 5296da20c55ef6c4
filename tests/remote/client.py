"""A listener without a browser, and a source that gives what it is fed."""

import asyncio
import json
import struct
from collections import deque
from typing import NamedTuple

import aiohttp
import numpy as np

from rtpcg.live.sources.source import Block, Source

TIMEOUT_S = 120


class Frame(NamedTuple):
    position: int
    samples: np.ndarray


def decode(message):
    """As docs/sharing.md describes it."""
    if isinstance(message, str):
        return json.loads(message)
    position, step = struct.unpack_from("<df", message)
    return Frame(int(position), np.frombuffer(message, "<i2", offset=12) * step)


def of_type(messages, kind):
    return [one for one in messages if (kind == "sound" if isinstance(one, Frame) else one["type"] == kind)]


class Client:
    """It reads only when it is asked to."""

    def __init__(self, link, **options):
        self._link, self._options, self._runner = link, options, asyncio.Runner()

    def run(self, awaitable):
        return self._runner.run(asyncio.wait_for(awaitable, TIMEOUT_S))

    def __enter__(self):
        async def join():
            self._session = aiohttp.ClientSession()
            try:
                self.socket = await self._session.ws_connect(self._link, **self._options)
            except Exception:
                await self._session.close()
                raise

        try:
            self.run(join())
        except Exception:
            self._runner.close()
            raise
        return self

    def __exit__(self, *_):
        self.run(self._session.close())
        self._runner.close()

    def next(self, kind, **fields):
        """The next such message, or None if the connection ends first and `kind` is None."""

        async def find():
            async for raw in self.socket:
                found = of_type([decode(raw.data)], kind) if raw.type != aiohttp.WSMsgType.ERROR else []
                if found and all(found[0].get(name) == value for name, value in fields.items()):
                    return found[0]
            assert kind is None, f"the connection ended before any {kind}"

        return self.run(find())


class FedSource(Source):
    name = "Jane Doe's stethoscope"

    def __init__(self, sample_rate=8000, channels=1):
        self.sample_rate, self.channels, self.blocks = sample_rate, channels, deque()

    def feed(self, samples, loss=None):
        size = self.sample_rate // 50
        for at in range(0, len(samples), size):
            self.blocks.append(Block(samples[at : at + size].reshape(-1, self.channels), None if at else loss))

    def read(self, timeout_s):
        return self.blocks.popleft() if self.blocks else None
