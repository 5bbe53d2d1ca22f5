"""Protocol Buffers' wire format, for many messages at a time.

A span is a row (start, end) of positions in the data. Only this module reads the data by position, and its kernels
keep one invariant: each span that they give lies within the span that it was found in. So no read leaves the data,
whatever it holds. Arrays are sized by counting what is there, never by a number that the data states.
"""

from collections.abc import Sequence

import numpy as np

from hazroute.support.arrays import Array, Ints
from hazroute.support.jit import inner_kernel, lean_kernel

# Writers put 8,000 objects in a block, and none comes near these. They bound the memory that one block can take.
MAX_MESSAGES = 2**21
MAX_NUMBERS = 2**24

_VARINT, _FIXED_64, _DELIMITED, _FIXED_32 = 0, 1, 2, 5  # the wire types
_BAD = -1
_INT64_MAX = 2**63 - 1


class DamagedError(ValueError):
    """The data breaks the format."""


@inner_kernel
def _varint(data: Array, position: int, end: int) -> tuple[int, int]:
    """Its value and the position after it, which is _BAD if it is cut off or has over 64 bits."""
    number = 0
    shift = 0
    while position < end and shift < 63:
        byte = np.int64(data[position])
        position += 1
        number |= (byte & 0x7F) << shift  # type: ignore[assignment]
        if byte < 0x80:
            return number, position
        shift += 7
    if position < end and data[position] <= 1:  # nine bytes gave 63 bits, so the tenth may hold just one
        return number | np.int64(data[position]) << 63, position + 1  # type: ignore[return-value]
    return 0, _BAD


@inner_kernel
def _field(data: Array, position: int, end: int) -> tuple[int, int, int, int]:
    """The number, wire type and span of the field that starts here. The span ends at _BAD if the field is damaged."""
    key, start = _varint(data, position, end)
    number = key >> 3
    wire_type = key & 7
    if start == _BAD or number <= 0:
        return 0, 0, 0, _BAD
    if wire_type == _VARINT:
        return number, wire_type, start, _varint(data, start, end)[1]
    size = _BAD
    if wire_type == _DELIMITED:
        size, start = _varint(data, start, end)
    elif wire_type == _FIXED_64:
        size = 8
    elif wire_type == _FIXED_32:
        size = 4
    if start == _BAD or size < 0 or size > end - start:
        return 0, 0, 0, _BAD
    return number, wire_type, start, start + size


@lean_kernel
def _find_fields(data: Array, messages: Ints, numbers: Ints, spans: Ints, wire_types: Ints) -> bool:
    """Notes the span of each number in each message, and sets a bit for each wire type that the number comes with."""
    for message in range(len(messages)):
        position, end = np.int64(messages[message, 0]), np.int64(messages[message, 1])
        while position < end:
            number, wire_type, start, position = _field(data, position, end)  # type: ignore[arg-type, assignment]
            if position == _BAD:
                return False
            for i in range(len(numbers)):
                if numbers[i] == number:
                    if spans[i, message, 1] or wire_type in (_FIXED_32, _FIXED_64):
                        return False
                    spans[i, message, 0] = start
                    spans[i, message, 1] = position
                    wire_types[i] |= 1 << wire_type
    return True


@lean_kernel
def _find_repeated(data: Array, messages: Ints, wanted: int, spans: Ints) -> int:
    """Counts them all, and notes as many as there is room for."""
    count = 0
    for message in range(len(messages)):
        position, end = np.int64(messages[message, 0]), np.int64(messages[message, 1])
        while position < end:
            number, wire_type, start, position = _field(data, position, end)  # type: ignore[arg-type, assignment]
            if position == _BAD or (number == wanted and wire_type != _DELIMITED):
                return _BAD
            if number == wanted:
                if count < len(spans):
                    spans[count, 0] = start
                    spans[count, 1] = position
                count += 1
    return count


@lean_kernel
def _count_varints(data: Array, spans: Ints, offsets: Ints) -> None:
    """Each ends in the one byte that has no high bit."""
    count = 0
    for i in range(len(spans)):
        for byte in data[spans[i, 0] : spans[i, 1]]:
            count += byte < 0x80
        offsets[i + 1] = count


@lean_kernel
def _decode_varints(data: Array, spans: Ints, is_delta: bool, numbers: Ints) -> bool:
    count = 0
    for i in range(len(spans)):
        position, end = np.int64(spans[i, 0]), np.int64(spans[i, 1])
        total = 0
        while position < end:
            number, position = _varint(data, position, end)  # type: ignore[arg-type, assignment]
            if position == _BAD:
                return False
            if is_delta:
                total += ((number >> 1) & _INT64_MAX) ^ -(number & 1)  # zigzag: the lowest bit is the sign
                number = total
            numbers[count] = number
            count += 1
    return True


class Texts(Sequence[str]):
    """Most of a block's texts are never needed, so each is decoded when it is asked for."""

    def __init__(self, content: bytes, spans: Ints) -> None:
        self._content = content
        self._bounds = spans.reshape(-1).data  # a memoryview gives plain integers, far sooner than an array does

    def __len__(self) -> int:
        return len(self._bounds) // 2

    def __getitem__(self, number: int) -> str:  # type: ignore[override]
        try:
            return self._content[self._bounds[2 * number] : self._bounds[2 * number + 1]].decode()
        except UnicodeDecodeError:
            raise DamagedError("a text is not UTF-8") from None


class Messages:
    """Spans of one buffer: many messages of one type, or one field of each of many messages."""

    def __init__(self, content: bytes, data: Array, spans: Ints, wire_types: int = 1 << _DELIMITED) -> None:
        self._content = content
        self._data = data  # the same bytes
        self._spans = spans
        self._wire_types = wire_types  # a bit for each that any of the spans came with

    @classmethod
    def of(cls, message: bytes) -> "Messages":
        return cls(message, np.frombuffer(message, np.uint8), np.array([[0, len(message)]], np.int32))

    def __len__(self) -> int:
        return len(self._spans)

    def take(self, rows: Ints) -> "Messages":
        return Messages(self._content, self._data, self._spans[rows], self._wire_types)

    def _require(self, wire_type: int) -> None:
        """A span of one type often reads well as the other, and would give a plausible wrong value."""
        if self._wire_types & ~(1 << wire_type):
            raise DamagedError("a field is of the wrong type")

    @property
    def is_stated(self) -> Array:
        """Whether each message has this field. Its key comes first, so a field never ends at 0."""
        return self._spans[:, 1] > 0

    def content(self, row: int = 0) -> bytes:
        self._require(_DELIMITED)
        start, end = self._spans[row].tolist()
        return self._content[start:end]

    def texts(self) -> Texts:
        self._require(_DELIMITED)
        return Texts(self._content, self._spans)

    def fields(self, *numbers: int) -> list["Messages"]:
        """Fields that come at most once. One that a message lacks is empty."""
        self._require(_DELIMITED)
        spans = np.zeros((len(numbers), len(self), 2), np.int32)
        wire_types = np.zeros(len(numbers), np.int64)
        if not _find_fields(self._data, self._spans, np.array(numbers, np.int64), spans, wire_types):
            raise DamagedError("a field is cut off, repeated or of the wrong type")
        return [Messages(self._content, self._data, *field) for field in zip(spans, wire_types.tolist())]

    def count(self, number: int) -> int:
        """How often a repeated field comes in all the messages."""
        self._require(_DELIMITED)
        count = _find_repeated(self._data, self._spans, number, np.empty((0, 2), np.int32))
        if count == _BAD:
            raise DamagedError("a field is cut off or of the wrong type")
        return count

    def repeated(self, number: int) -> "Messages":
        """Each occurrence of a field of messages or of text."""
        count = self.count(number)
        if count > MAX_MESSAGES:
            raise DamagedError(f"a block has {count:,} objects or texts")
        spans = np.empty((count, 2), np.int32)
        if count:
            _find_repeated(self._data, self._spans, number, spans)
        return Messages(self._content, self._data, spans)

    def packed(self, *, delta: bool = False) -> tuple[Ints, Ints]:
        """Offsets by message, and all the integers. With ``delta``, each is stored as a signed step from the last.

        Either wire type will do, as the format lets a list of one number be written as that number.
        """
        offsets = np.zeros(len(self) + 1, np.int64)
        _count_varints(self._data, self._spans, offsets)
        if offsets[-1] > MAX_NUMBERS:
            raise DamagedError(f"a block has a list of {offsets[-1]:,} numbers")
        numbers = np.empty(offsets[-1], np.int64)
        if not _decode_varints(self._data, self._spans, delta, numbers):
            raise DamagedError("a number is cut off or too long")
        return offsets, numbers

    def integers(self, default: int | None = None, *, signed: bool = False) -> Ints:
        """One for each message. Without a default, the field is required."""
        self._require(_VARINT)
        offsets, numbers = self.packed(delta=signed)  # a lone step from 0 is a signed integer
        counts = offsets[1:] - offsets[:-1]
        if (counts == 1).all():
            return numbers
        if default is None or counts.max() > 1:
            raise DamagedError("a number is missing or repeated")
        filled = np.full(len(self), default, np.int64)
        filled[counts == 1] = numbers
        return filled

    def integer(self, default: int | None = None) -> int:
        """The same for a single message."""
        if default is not None and not self._spans[0, 1]:
            return default
        return int(self.integers(default)[0])
