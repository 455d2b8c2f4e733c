"""docs/format.md, "Body"."""

from collections.abc import Iterator
from dataclasses import dataclass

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


def _group_layers(reader: Bytes, group_start: int, complete: bool) -> Iterator[Layer]:
    plane = None
    while reader.left():
        try:
            first = reader.fixed(1)
            if first & 128:
                plane = reader.fixed(1)
            data = reader.take(reader.varint())
        except Invalid:
            if complete:
                raise
            return
        if plane is None:
            raise Invalid("a group's first layer states no plane")
        yield Layer(first & 127, plane, data, group_start, reader.position)


def _layers(header: Header, frame: bytes) -> Iterator[Layer]:
    reader = Bytes(frame, header.size)
    while reader.left():
        start = reader.position
        try:
            size, stated = reader.varint(), reader.fixed(4)
        except Invalid:
            if len(frame) < header.length or checksum(frame[start:]) == header.tail_checksum:
                return
            raise
        complete = size <= reader.left()
        content_start = reader.position
        content = reader.take(min(size, reader.left()))
        if complete:
            valid = size > 0 and checksum(content) == stated
        else:
            valid = len(frame) < header.length or checksum(frame[start:]) == header.tail_checksum
        if not valid:
            raise Invalid("a group fails its checksum")
        yield from _group_layers(Bytes(frame[:reader.position], content_start), start, complete)


def read_body(header: Header, frame: bytes) -> tuple[list[Layer], bool]:
    """The layers that a decoder takes, and whether damage ended them."""
    layers: list[Layer] = []
    counts = [0] * (header.fields * header.slices_in_field())
    try:
        for layer in _layers(header, frame[:header.length]):
            if layer.slice >= len(counts) or layer.plane > VECTOR_PLANE or counts[layer.slice] == 512:
                raise Invalid("a layer is out of range")
            counts[layer.slice] += 1
            layers.append(layer)
    except Invalid:
        return layers, True
    return layers, False
