"""Telling an operator when the other end of a socket comes and goes."""

from ..progress import say

__all__ = ["RETRY_SECONDS", "Contact"]

#: How soon a connection is tried again.
RETRY_SECONDS = 0.2


class Contact:
    """Says each change once, however often it is told of it."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._last = ""

    def made(self) -> None:
        self._say("connected")

    def lost(self, cause: str = "the connection has ended") -> None:
        self._say(f"{cause}; trying again")

    def _say(self, text: str) -> None:
        if text != self._last:
            self._last = text
            say(f"{self._name}: {text}")
