"""docs/format.md, "Body"."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from conventions import Bytes, Invalid, checksum
from header import Header

VECTOR_PLANE = 31


@dataclass(frozen=True)
class Layer:
    slice: int
    plane: int
    data: bytes
    group_start: int  # Offsets in the frame.
    end: int


def _group_layers(reader: Bytes, group_start: int, complete: bool, divisible: bool) -> Iterator[Layer]:
    plane = None
    while reader.left():
        try:
            first = reader.fixed(1)
            if first & 128:
                plane = reader.fixed(1)
            size = reader.varint()
            data = reader.take(min(size, reader.left()) if divisible and not complete and reader.left() else size)
        except Invalid:
            if complete:
                raise
            return
        if plane is None:
            raise Invalid("a group's first layer states no plane")
        yield Layer(first & 127, plane, data, group_start, reader.position)


def _layers(header: Header, frame: bytes, truncated: bool) -> Iterator[Layer]:
    reader = Bytes(frame, header.body_start)
    while reader.left() > 0:
        start = reader.position
        try:
            size, stated = reader.varint(), reader.fixed(4)
        except Invalid:
            if truncated or checksum(frame[start:]) == header.tail_checksum:
                return
            raise
        complete = size <= reader.left()
        content_start = reader.position
        content = reader.take(min(size, reader.left()))
        if complete:
            valid = size > 0 and checksum(content) == stated
        else:
            valid = truncated or checksum(frame[start:]) == header.tail_checksum
        if not valid:
            raise Invalid("a group fails its checksum")
        yield from _group_layers(Bytes(frame[:reader.position], content_start), start, complete, header.tree)


def _take_layers(header: Header, frame: bytes, truncated: bool) -> tuple[list[Layer], bool]:
    layers: list[Layer] = []
    counts = [0] * (header.fields * header.slices_in_field())
    try:
        for layer in _layers(header, frame, truncated):
            if layer.slice >= len(counts) or layer.plane > VECTOR_PLANE or counts[layer.slice] == 512:
                raise Invalid("a layer is out of range")
            counts[layer.slice] += 1
            layers.append(layer)
    except Invalid:
        return layers, True
    return layers, False


def read_body(header: Header, frame: bytes) -> tuple[list[Layer], bool]:
    """The layers that a decoder takes, and whether damage ended them."""
    return _take_layers(header, frame[:header.length], len(frame) < header.length)


def read_truncated(header: Header, body: bytes) -> list[Layer]:
    """The layers of a body that counts as truncated, whatever length the header states."""
    return _take_layers(header, bytes(header.body_start) + body, True)[0]


def within_base_layer(header: Header, layers: list[Layer]) -> list[Layer]:
    within = []
    for layer in layers:
        excess = layer.end - header.base_layer
        if excess <= 0:
            within.append(layer)
        elif header.tree and excess < len(layer.data):
            within.append(replace(layer, data=layer.data[:-excess], end=header.base_layer))
    return within
