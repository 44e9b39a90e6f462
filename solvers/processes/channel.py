"""JSON lines over a private pair of pipes. Standard output would not do: the native libraries print to it."""

import json
import os
import select
import selectors
from collections.abc import Collection
from typing import Any, Self, TypeAlias

Message: TypeAlias = dict[str, Any]

_CHUNK = 1 << 16


class Channel:
    """One end of a conversation. Only `deliver` and `await_message` wait for the other end."""

    def __init__(self, incoming: int, outgoing: int) -> None:
        self.descriptors = (incoming, outgoing)
        self.ended = False
        """The other end is closed, and all that it sent has been received."""
        self._received = bytearray()
        self._unsent = bytearray()
        for descriptor in self.descriptors:
            os.set_blocking(descriptor, False)

    @classmethod
    def pair(cls) -> tuple[Self, Self]:
        there, back = os.pipe(), os.pipe()
        return cls(back[0], there[1]), cls(there[0], back[1])

    @property
    def backed_up(self) -> bool:
        return bool(self._unsent)

    @property
    def mid_message(self) -> bool:
        return bool(self._received) and not self.ended

    def is_open(self) -> bool:
        """Whether the other end is still there. What it has sent stays unread."""
        poller = select.poll()
        poller.register(self.descriptors[0], select.POLLIN)
        return not any(events & select.POLLHUP for _, events in poller.poll(0))

    def send(self, message: Message) -> None:
        self._unsent += json.dumps(message, separators=(",", ":"), default=_plain).encode() + b"\n"
        self.flush()

    def deliver(self, message: Message) -> None:
        self.send(message)
        while self.backed_up:
            with selectors.DefaultSelector() as selector:
                selector.register(self.descriptors[1], selectors.EVENT_WRITE)
                selector.select()
            self.flush()

    def flush(self) -> None:
        try:
            while self._unsent:
                del self._unsent[: os.write(self.descriptors[1], self._unsent[:_CHUNK])]
        except BlockingIOError:
            pass
        except BrokenPipeError:
            self._unsent.clear()

    def receive(self) -> list[Message]:
        """The messages that one read completes, so that a flood cannot keep the caller from its deadline."""
        try:
            chunk = os.read(self.descriptors[0], _CHUNK)
        except BlockingIOError:
            return []
        self.ended = not chunk
        self._received += chunk
        if b"\n" not in chunk:
            return []
        *lines, self._received = self._received.split(b"\n")
        return [json.loads(line) for line in lines]

    def await_message(self, timeout: float | None = None) -> list[Message]:
        """At least one message, unless the other end closes or is silent for `timeout` seconds."""
        while not self.ended and wait([self], timeout):
            if messages := self.receive():
                return messages
        return []

    def close(self) -> None:
        descriptors, self.descriptors = self.descriptors, (-1, -1)
        for descriptor in descriptors:
            if descriptor >= 0:
                os.close(descriptor)


def wait(channels: Collection[Channel], timeout: float | None) -> bool:
    """Wait until one of the channels can be read or flushed, and say whether one can."""
    with selectors.DefaultSelector() as selector:
        for channel in channels:
            selector.register(channel.descriptors[0], selectors.EVENT_READ)
            if channel.backed_up:
                selector.register(channel.descriptors[1], selectors.EVENT_WRITE)
        return bool(selector.select(timeout))


def _plain(value: Any) -> Any:
    """NumPy's scalars and arrays, which json does not know."""
    return value.tolist()
