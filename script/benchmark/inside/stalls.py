"""Time each turn that the event loop gives to a callback."""

import asyncio
import gc
import time
from typing import Any


class Stalls:
    """The longest callbacks, and the longest garbage collection."""

    def __init__(self) -> None:
        """Prepare; nothing is timed yet."""
        self._longest: list[tuple[float, str]] = []
        self._collected = self._longest_collection = 0.0
        self._since: float | None = None

    async def time_callbacks(self) -> None:
        """Start to time every callback."""
        run = asyncio.Handle._run  # noqa: SLF001

        def timed(handle: Any) -> None:
            started, collected = time.perf_counter(), self._collecting()
            run(handle)
            took = time.perf_counter() - started - (self._collecting() - collected)
            if took > 0.002:
                self._longest.append((took, _name(handle)))

        asyncio.Handle._run = timed  # noqa: SLF001
        gc.callbacks.append(self._on_collection)

    async def stalls(self) -> dict[str, Any]:
        """Return the longest since the last call."""
        longest, self._longest = sorted(self._longest, reverse=True), []
        collection, self._longest_collection = self._longest_collection, 0
        return {"callbacks": longest[:5] or [(0.002, "")], "collection": collection}

    def _collecting(self) -> float:
        """Return the time spent in collections, one that another thread is in included."""
        since = self._since
        return self._collected + (time.perf_counter() - since if since else 0)

    def _on_collection(self, phase: str, _: object) -> None:
        if phase == "start":
            self._since = time.perf_counter()
        elif self._since:
            took = time.perf_counter() - self._since
            self._collected, self._since = self._collected + took, None
            self._longest_collection = max(self._longest_collection, took)


def _name(handle: Any) -> str:
    callback = handle._callback  # noqa: SLF001
    if isinstance(task := getattr(callback, "__self__", None), asyncio.Task):
        callback = task.get_coro()
    return getattr(callback, "__qualname__", None) or repr(callback)[:80]
