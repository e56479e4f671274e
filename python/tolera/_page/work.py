"""Runs one long call at a time beside the page, with its progress, until it is done or cancelled."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class Cancelled(Exception):
    """The user has stopped the work."""


class Work:
    def __init__(self) -> None:
        self.stage, self.done = "", 0.0
        self._since: float | None = None
        self._is_cancelled = False
        self._turn = asyncio.Lock()

    @property
    def seconds(self) -> float:
        """How long the present call has run; zero if there is none."""
        return 0 if self._since is None else time.monotonic() - self._since

    def progress(self, stage: str, done: float | None) -> None:
        """A solver calls this, and stops at its exception."""
        if self._is_cancelled:
            raise Cancelled
        self.stage, self.done = stage, done or 0.0

    def cancel(self) -> None:
        self._is_cancelled = True

    async def run(self, stage: str, call: Callable[[], T]) -> T:
        async with self._turn:
            self.stage, self.done, self._since, self._is_cancelled = stage, 0.0, time.monotonic(), False
            try:
                return await asyncio.to_thread(call)
            finally:
                self._since = None
