"""The items of an .nl file's body, from text or from binary.

Malformed items raise `ValueError`, and the end of the data raises `EOFError`; the reader adds the place.
"""

import math
import re
import struct
from collections.abc import Callable
from functools import cache
from itertools import chain, islice, repeat
from operator import length_hint
from typing import Any, Protocol

from solvers.formats.nl.header import Header
from solvers.model.errors import InputError

_COMMENT = re.compile(rb"#[^\r\n]*")
_LIMIT_FIELDS = {"0": "dd", "1": "d", "2": "d", "3": "", "4": "d", "5": "ii"}


class Tokens(Protocol):
    def segment(self) -> str | None:
        """The letter that begins the next segment, or None at the end of the file."""

    def fields(self, kinds: str) -> list[Any]:
        """What follows that letter: `i` stands for an integer, `d` for a real, and a final `s` for a name."""

    def node(self) -> tuple[str, Any]:
        """An expression's next item: `n` and a number, `v` and an index, `o` and an opcode, or another letter."""

    def count(self) -> int: ...

    def pairs(self, count: int, kind: str = "d") -> list[tuple[int, float]]: ...

    def limit(self) -> tuple[str, list[Any]]:
        """An entry of the `r` or `b` segment: its type and its numbers."""

    def skip_integers(self, count: int) -> None: ...

    def remaining(self) -> int:
        """No more items than this can follow."""

    def rewind(self, remaining: int) -> None:
        """Go back to where that many remained."""

    def error(self, cause: str) -> InputError:
        """An error at the item that was read last."""


def tokens_of(data: bytes, header: Header, file: str) -> Tokens:
    return TextTokens(data, header, file) if header.form == "g" else BinaryTokens(data, header, file)


class TextTokens:
    def __init__(self, data: bytes, header: Header, file: str) -> None:
        self._data, self._start, self._file = data, header.size, file
        self._all_lines = list(filter(None, self._body()))
        self._lines = iter(self._all_lines)
        self._rest = b""
        # Most lines are nodes or bounds, and most of those repeat. These read a known one without any Python code.
        self.node: Callable[[], tuple[str, Any]] = map(cache(_node), chain(self._lines, repeat(b""))).__next__
        self.limit: Callable[[], tuple[str, list[Any]]] = map(cache(_limit), chain(self._lines, repeat(b""))).__next__

    def _body(self) -> list[bytes]:
        return list(map(bytes.strip, _COMMENT.sub(b"", self._data[self._start :]).splitlines()))

    def _line(self) -> bytes:
        if line := next(self._lines, None):
            return line
        raise EOFError

    def segment(self) -> str | None:
        line = next(self._lines, None)
        if line is None:
            return None
        self._rest = line[1:]
        return chr(line[0])

    def fields(self, kinds: str) -> list[Any]:
        if kinds == "i" and self._rest.isdigit():
            return [int(self._rest)]
        return _convert(self._rest, kinds)

    def count(self) -> int:
        return int(_convert(self._line(), "i")[0])

    def pairs(self, count: int, kind: str = "d") -> list[tuple[int, float]]:
        pairs = []
        for line in islice(self._lines, count):
            try:
                index, value = line.split()
                pairs.append((int(index), float(value)))
            except ValueError:
                pairs.append(tuple(_convert(line, "id")))
        if len(pairs) < count:
            raise EOFError
        return pairs

    def skip_integers(self, count: int) -> None:
        for _ in range(count):
            if not (line := next(self._lines, b"")).isdigit():
                _convert(line or self._line(), "i")

    def remaining(self) -> int:
        return length_hint(self._lines)

    def rewind(self, remaining: int) -> None:
        self._lines.__setstate__(len(self._all_lines) - remaining)  # type: ignore[attr-defined]

    def error(self, cause: str) -> InputError:
        header_lines = len(self._data[: self._start].splitlines())
        numbers = [header_lines, *(number for number, line in enumerate(self._body(), header_lines + 1) if line)]
        return InputError(cause, file=self._file, line=numbers[-1 - self.remaining()])


def _node(line: bytes) -> tuple[str, Any]:
    if not line:
        raise EOFError
    letter = chr(line[0])
    if letter in "ov":
        return letter, int(line[1:]) if line[1:].isdigit() else _convert(line[1:], "i")[0]
    return ("n", _convert(line[1:], "d")[0]) if letter in "nsl" else (letter, None)


def _limit(line: bytes) -> tuple[str, list[Any]]:
    if not line:
        raise EOFError
    kind = chr(line[0])
    if kind not in _LIMIT_FIELDS or line[1:2].strip():
        raise ValueError(f"expected a bound, which begins with a type from 0 to 5, but found {_show(line)}")
    return kind, _convert(line[1:], _LIMIT_FIELDS[kind])


def _convert(text: bytes, kinds: str) -> list[Any]:
    words = text.split()
    try:
        if kinds == "ii" and len(words) == 2:
            return [int(words[0]), int(words[1])]
        if len(words) >= len(kinds):
            return [_CONVERTERS[kind](word) for kind, word in zip(kinds, words, strict=False)]
    except ValueError:
        pass
    expected = " and ".join({"i": "an integer", "d": "a number", "s": "a name"}[kind] for kind in kinds)
    raise ValueError(f"expected {expected}, but found {_show(text)}")


def _name(word: bytes) -> str:
    return word.decode(errors="replace")


def _real(word: bytes) -> float:
    """Pyomo writes `InvalidNumber(nan)` where a parameter has no proper value."""
    return math.nan if word.startswith(b"InvalidNumber(") else float(word)


_CONVERTERS: dict[str, Any] = {"i": int, "d": _real, "s": _name}


def _show(text: bytes) -> str:
    return repr(_name(text.strip()[:40])) if text.strip() else "nothing"


class BinaryTokens:
    def __init__(self, data: bytes, header: Header, file: str) -> None:
        self._data, self._position, self._file = data, header.size, file
        self._order = header.byte_order
        self._integer = "q" if header.form == "h" else "i"
        opcode = "i" if header.form == "b" else "h"
        self._node_codes = {"n": "d", "s": "h", "l": "i", "v": self._integer, "o": opcode}

    def _take(self, size: int) -> bytes:
        if not 0 <= size <= self.remaining():
            raise EOFError
        self._position += size
        return self._data[self._position - size : self._position]

    def _unpack(self, codes: str) -> tuple[Any, ...]:
        layout = self._order + codes
        return struct.unpack(layout, self._take(struct.calcsize(layout)))

    def segment(self) -> str | None:
        return chr(self._take(1)[0]) if self.remaining() else None

    def fields(self, kinds: str) -> list[Any]:
        numbers = self._unpack(kinds.removesuffix("s").replace("i", self._integer))
        return [*numbers, _name(self._take(self.count()))] if kinds.endswith("s") else list(numbers)

    def node(self) -> tuple[str, Any]:
        letter = chr(self._take(1)[0])
        if letter not in self._node_codes:
            return letter, None
        [value] = self._unpack(self._node_codes[letter])
        return ("n", float(value)) if letter in "nsl" else (letter, value)

    def count(self) -> int:
        return int(self._unpack(self._integer)[0])

    def pairs(self, count: int, kind: str = "d") -> list[tuple[int, float]]:
        layout = self._order + f"i{kind}".replace("i", self._integer)
        return list(struct.iter_unpack(layout, self._take(count * struct.calcsize(layout))))

    def limit(self) -> tuple[str, list[Any]]:
        kind = chr(self._take(1)[0])
        if kind not in _LIMIT_FIELDS:
            raise ValueError(f"expected a bound, which begins with a type from 0 to 5, but found {kind!r}")
        return kind, self.fields(_LIMIT_FIELDS[kind])

    def skip_integers(self, count: int) -> None:
        self._take(count * struct.calcsize(self._order + self._integer))

    def remaining(self) -> int:
        return len(self._data) - self._position

    def rewind(self, remaining: int) -> None:
        self._position = len(self._data) - remaining

    def error(self, cause: str) -> InputError:
        return InputError(f"near byte {self._position}: {cause}", file=self._file)
