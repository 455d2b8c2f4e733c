"""What can happen to a frame on its way to a decoder."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from random import Random

import numpy as np

from body import VECTOR_PLANE, Layer, read_body
from conventions import Bytes, checksum
from header import Header

Edit = Callable[[bytes, Random], bytes]


def fixed(value: int, size: int = 4) -> bytes:
    return value.to_bytes(size, "little")


def varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def layers_of(frame: bytes) -> list[Layer]:
    return read_body(Header(frame), frame)[0]


def flip(data: bytes, offset: int, random: Random) -> bytes:
    return data[:offset] + bytes([data[offset] ^ 1 << random.randrange(8)]) + data[offset + 1:]


def with_field(frame: bytes, offset: int, field: bytes) -> bytes:
    """Overwrites part of the header, and mends its checksum."""
    size = frame[5]
    header = frame[:offset] + field + frame[offset + len(field):size - 4]
    return header + fixed(checksum(header)) + frame[size:]


def with_extensions(frame: bytes, changes: dict[int, bytes | None], late: bytes = b"") -> bytes:
    """Sets or removes extensions, and adds late bytes. Unless it is set, the base layer moves with the body."""
    old = Header(frame)
    changes = changes | ({131: fixed(len(late)) + fixed(checksum(late))} if late else {})
    extensions = {tag: content for tag, content in (old.extensions | changes).items() if content is not None}
    size = old.extensions_start + sum(2 + len(content) for content in extensions.values()) + 4
    growth = size - old.size + len(late)
    if old.base_layer and 6 not in changes:
        extensions[6] = fixed(old.base_layer + growth) + extensions[6][4:]
    version = 2 if max(extensions, default=0) >= 128 else old.version
    header = frame[:4] + bytes([version, size]) + fixed(old.length + growth) + frame[10:old.extensions_start]
    header += b"".join(bytes([tag, len(content)]) + content for tag, content in extensions.items())
    return header + fixed(checksum(header)) + late + frame[old.size:]


def with_base_layer(frame: bytes, length: int) -> bytes:
    return with_extensions(frame, {6: fixed(length) + fixed(0, 2)})


def with_layers(frame: bytes, layers: list[Layer]) -> bytes:
    """Replaces the body by one whose checksums hold."""
    result = frame[:frame[5]]
    for _, group in groupby(layers, lambda layer: layer.group_start):
        content = b"".join(bytes([layer.slice | 128, layer.plane]) + varint(len(layer.data)) + layer.data
                           for layer in group)
        result += varint(len(content)) + fixed(checksum(content)) + content
    return with_field(result, 6, fixed(len(result)) + fixed(0))


def whole(frame: bytes, _: Random) -> bytes:
    return frame


def cut_at(frame: bytes, end: int) -> bytes:
    last = next(layer for layer in layers_of(frame) if layer.end >= end)
    group = Bytes(frame, last.group_start)
    complete = group.varint() + 4 + group.position == end
    tail = 0 if complete else checksum(frame[last.group_start:end])
    return with_field(frame[:end], 6, fixed(end) + fixed(tail))


def cut(frame: bytes, random: Random) -> bytes:
    return cut_at(frame, random.choice(layers_of(frame)).end)


def truncated(frame: bytes, random: Random) -> bytes:
    return frame[:random.randrange(frame[5], len(frame))]


def only_header(frame: bytes, random: Random) -> bytes:
    return frame[:frame[5] + random.randrange(6)]


def padded(frame: bytes, random: Random) -> bytes:
    return cut(frame, random) + random.randbytes(20)


def damaged(frame: bytes, random: Random) -> bytes:
    return flip(frame, random.randrange(frame[5], len(frame)), random)


def damaged_tail(frame: bytes, random: Random) -> bytes:
    frame = cut(frame, random)
    return flip(frame, len(frame) - 1, random)


def damaged_head(frame: bytes, random: Random) -> bytes:
    return flip(frame, frame[5] + random.randrange(8), random)


def damaged_header(frame: bytes, random: Random) -> bytes:
    return flip(frame, random.randrange(frame[5]), random)


def wrong_bits(frame: bytes, random: Random) -> bytes:
    """Damage that no checksum finds, as are the edits below."""
    layers = layers_of(frame)
    index = min(random.randrange(len(layers)), random.randrange(len(layers)))
    data = layers[index].data
    layers[index] = replace(layers[index], data=flip(data, random.randrange(len(data)), random))
    return with_layers(frame, layers)


def short_layer(frame: bytes, random: Random) -> bytes:
    layers = layers_of(frame)
    index = random.randrange(len(layers))
    layers[index] = replace(layers[index], data=layers[index].data[:random.randrange(len(layers[index].data))])
    return with_layers(frame, layers)


def missing_layer(frame: bytes, random: Random) -> bytes:
    layers = layers_of(frame)
    del layers[random.randrange(len(layers))]
    return with_layers(frame, layers)


def wrong_label(frame: bytes, random: Random) -> bytes:
    layers = layers_of(frame)
    index = random.randrange(len(layers))
    layers[index] = random.choice([replace(layers[index], slice=random.randrange(3)),
                                   replace(layers[index], plane=random.choice([0, 31, 32]))])
    return with_layers(frame, layers)


def _u(value: int, count: int) -> list[int]:
    return [value >> index & 1 for index in range(count)]


def _golomb(value: int) -> list[int]:
    zeros = (value + 1).bit_length() - 1
    return zeros * [0] + [1] + _u(value + 1, zeros)


def _pack(bits: list[int]) -> bytes:
    return np.packbits(bits, bitorder="little").tobytes()


def _random_string(length: int, random: Random) -> list[int]:
    t = length.bit_length() - 1
    return [1] + _u(t, 5) + _u(length, t) + ([0, 1] if length > 16 else []) + random.choices([0, 1], k=length - 1)


def random_passes(frame: bytes, random: Random) -> bytes:
    """Many planes, which make values wrap, in layers that are longer than an encoder's."""
    start = _u(random.randint(10, 28), 5)
    layers = [layer for layer in layers_of(frame) if layer.plane == VECTOR_PLANE]
    for _ in range(2):
        bits = start + _golomb(random.randrange(8, 70))
        for _ in range(6):
            bits += _random_string(random.choice([3, 40, 1500]), random)
        layers.append(Layer(0, 0, _pack(bits) + random.randbytes(2700), 0, 0))
        start = []
    return with_layers(frame, layers)


def _with_vectors(frame: bytes, widths: list[int], random: Random) -> bytes:
    bits = [bit for _ in range(100) for bit in _golomb(random.randrange(1 << random.choice(widths)))]
    others = [layer for layer in layers_of(frame) if layer.plane != VECTOR_PLANE or layer.slice > 0]
    return with_layers(frame, [Layer(0, VECTOR_PLANE, _pack(bits), 0, 0)] + others)


def random_vectors(frame: bytes, random: Random) -> bytes:
    """They reach far outside the picture, and wrap. A key frame gains a layer of them."""
    return _with_vectors(frame, [0, 0, 0, 1, 4, 8, 18], random)


def long_vectors(frame: bytes, random: Random) -> bytes:
    """In a tall picture, they reach slices far from their own."""
    return _with_vectors(frame, [0, 0, 0, 0, 1, 12], random)


def large_blocks(frame: bytes, random: Random) -> bytes:
    return with_field(_with_vectors(frame, [0, 0, 1, 4, 6], random), 32, bytes([frame[32] | 64]))


def no_base_layer(frame: bytes, _: Random) -> bytes:
    return with_base_layer(frame, 0)


def wrong_step(frame: bytes, random: Random) -> bytes:
    return with_field(frame, 35, fixed(random.randrange(5377), 2) + random.randbytes(2))


def wrong_coding(frame: bytes, random: Random) -> bytes:
    """Flips lossless, lapped or predicted."""
    return with_field(frame, 34, bytes([frame[34] ^ random.choice([32, 64, 128])]))


SHORTENED: list[Edit] = [cut, truncated, only_header, padded]
DAMAGED: list[Edit] = [damaged, damaged_tail, damaged_head, damaged_header]
WRONG: list[Edit] = [wrong_bits, short_layer, missing_layer, wrong_label, wrong_step, wrong_coding, random_passes,
                     random_vectors, large_blocks, no_base_layer]
