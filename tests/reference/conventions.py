"""docs/format.md, "Conventions"."""

import numpy as np
from numpy.typing import NDArray

# Every array is wide enough to compute exactly, so a value wraps only where `wrap` says so.
Array = NDArray[np.int64]
# The samples of each component.
Picture = list[Array]


class Invalid(Exception):
    """A field runs past the end of its data, or has a value that the format does not allow."""


class Bytes:
    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data = data
        self.position = position

    def left(self) -> int:
        return len(self.data) - self.position

    def take(self, size: int) -> bytes:
        if size > self.left():
            raise Invalid("a field runs past the end")
        self.position += size
        return self.data[self.position - size:self.position]

    def fixed(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def varint(self) -> int:
        value = 0
        for index in range(9):
            byte = self.fixed(1)
            value |= (byte & 127) << 7 * index
            if byte < 128:
                return value
        raise Invalid("a varint has more than nine bytes")


class Bits:
    def __init__(self, data: bytes) -> None:
        self.bits: list[int] = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little").tolist()
        self.position = 0

    def take(self, count: int) -> list[int]:
        if self.position + count > len(self.bits):
            raise Invalid("a field runs past the end")
        self.position += count
        return self.bits[self.position - count:self.position]

    def rest(self) -> list[int]:
        return self.take(len(self.bits) - self.position)

    def u(self, count: int) -> int:
        return sum(bit << index for index, bit in enumerate(self.take(count)))

    def golomb(self) -> int:
        for zeros in range(32):
            if self.u(1):
                return (1 << zeros) - 1 + self.u(zeros)
        raise Invalid("a golomb has 32 zeros")


def _checksum_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0x82F63B78 if value & 1 else 0)
    return value


_CHECKSUM_TABLE = [_checksum_of_byte(byte) for byte in range(256)]


def checksum(data: bytes) -> int:
    value = 0xFFFFFFFF
    for byte in data:
        value = value >> 8 ^ _CHECKSUM_TABLE[(value ^ byte) & 255]
    return value ^ 0xFFFFFFFF


def divide_up(value: int, divisor: int) -> int:
    return -(-value // divisor)


def wrap(values: Array, width: int) -> Array:
    return values << (64 - width) >> (64 - width)


def mul(values: Array, factor: int | Array) -> Array:
    return (values * factor + 16384) >> 15
