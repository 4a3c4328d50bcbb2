"""One stream of frames, shared by all who look at the same page.

A frame is the whole picture, so a slow viewer has no backlog: it skips to the latest. The first viewer to
want the next frame builds it for the rest, so nothing is built while nobody looks.
"""

import json
from collections.abc import Awaitable, Callable
from math import inf
from typing import Any

import trio

Json = dict[str, Any]
LEAST_GAP_S = 0.1


class Feed:
    def __init__(self, build: Callable[[], Awaitable[Json]], every_s: float) -> None:
        self._build, self._every_s = build, every_s
        self._frame, self._built_s = b"", -inf
        self._turn, self._changed = trio.StrictFIFOLock(), trio.Event()

    def hurry(self) -> None:
        """Something has changed, so the next frame should not wait for its time."""
        self._changed.set()

    async def after(self, seen: bytes) -> bytes:
        """A fresh frame other than `seen`, as a server-sent event."""
        async with self._turn:
            due_s = self._built_s + self._every_s
            if seen is self._frame or trio.current_time() >= due_s:
                with trio.move_on_at(due_s):
                    await trio.sleep_until(self._built_s + LEAST_GAP_S)
                    await self._changed.wait()
                self._changed = trio.Event()
                picture = await self._build()
                self._built_s = trio.current_time()
                # By `built_s` a page can tell a frame that was held up on its way.
                text = json.dumps(picture | {"built_s": round(self._built_s, 3)}, separators=(",", ":"))
                self._frame = f"data: {text}\n\n".encode()
            return self._frame
