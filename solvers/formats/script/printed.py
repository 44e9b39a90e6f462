"""Follows the file to which a script prints."""

import codecs
import os
from collections.abc import Callable
from typing import IO

from solvers.formats import limits

_END_BYTES = limits.MAX_OUTPUT_BYTES // 2


class Printed:
    """The child shares the file's position, so it is only ever read at an offset."""

    def __init__(self, log: IO[bytes], on_print: Callable[[str], None], *, capped: bool) -> None:
        self._descriptor, self._on_print, self._capped = log.fileno(), on_print, capped
        self._decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
        self._passed = 0

    def pass_on(self) -> None:
        end = min(self._size, limits.MAX_STREAMED_BYTES) if self._capped else self._size
        while self._passed < end and (data := self._read(self._passed, min(end - self._passed, limits.MEGABYTE))):
            self._passed += len(data)
            if text := _clean(self._decoder.decode(data)):
                self._on_print(text)

    def finish(self) -> None:
        self.pass_on()
        if rest := self._end_after(self._passed):
            self._on_print(_clean(rest.decode(errors="replace")))

    def shortened(self) -> str:
        """The beginning and the end."""
        return _clean((self._read(0, _END_BYTES) + self._end_after(_END_BYTES)).decode(errors="replace"))

    def _end_after(self, position: int) -> bytes:
        start = max(position, self._size - _END_BYTES)
        gap = f"\n[{start - position:,} bytes left out]\n" if start > position else ""
        return gap.encode() + self._read(start, _END_BYTES)

    @property
    def _size(self) -> int:
        return os.fstat(self._descriptor).st_size

    def _read(self, start: int, count: int) -> bytes:
        return os.pread(self._descriptor, count, start)


def _clean(text: str) -> str:
    return text.replace("\0", "").replace("\r\n", "\n")
