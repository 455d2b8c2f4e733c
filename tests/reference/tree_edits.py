"""Edits of frames that use the tree tools."""

from random import Random

import edits
from body import Layer
from edits import Edit, fixed, layers_of, with_base_layer, with_extensions, with_field, with_layers
from header import Header


def with_options(frame: bytes, trained_set: int, overlap: int, level_shift: int, tools: int) -> bytes:
    """`tools` is the whole second byte."""
    return with_field(frame, 37, bytes([trained_set | overlap << 2 | level_shift << 4, tools]))


def with_step(frame: bytes, code: int) -> bytes:
    return with_field(frame, 35, fixed(code, 2))


def with_slices(frame: bytes, slices: list[bytes]) -> bytes:
    """All of the new body lies within the base layer."""
    layers = [Layer(index, 0, data, 0, 0) for index, data in enumerate(slices)]
    return with_base_layer(with_layers(frame, layers), 1 << 30)


def _inside_a_layer(frame: bytes, random: Random) -> int:
    layer = random.choice([layer for layer in layers_of(frame) if len(layer.data) > 1])
    return layer.end - random.randrange(1, len(layer.data))


def cut_in_layer(frame: bytes, random: Random) -> bytes:
    return edits.cut_at(frame, _inside_a_layer(frame, random))


def cut_before_data(frame: bytes, random: Random) -> bytes:
    """In or just after a layer's fields."""
    layer = random.choice(layers_of(frame))
    return edits.cut_at(frame, layer.end - len(layer.data) - random.randrange(2))


def truncated_in_layer(frame: bytes, random: Random) -> bytes:
    return frame[:_inside_a_layer(frame, random)]


def base_layer_in_layer(frame: bytes, random: Random) -> bytes:
    return with_base_layer(frame, _inside_a_layer(frame, random))


def random_strengths(frame: bytes, random: Random) -> bytes:
    return with_extensions(frame, {129: random.randbytes(4)})


def random_options(frame: bytes, random: Random) -> bytes:
    return with_options(frame, *(random.randrange(count) for count in (3, 4, 16, 32)))


def random_step(frame: bytes, random: Random) -> bytes:
    return with_step(frame, random.randrange(5377))


def random_refresh(frame: bytes, random: Random) -> bytes:
    """A key frame gains the extension too."""
    length = random.choice([1, 2, 3, 20])
    return with_extensions(random_strengths(frame, random), {7: fixed(random.randrange(length), 2) + fixed(length, 2)})


def random_bytes(frame: bytes, random: Random) -> bytes:
    header = Header(frame)
    for edit in random_strengths, random_options, random_step:
        frame = edit(frame, random)
    return with_slices(frame, [random.randbytes(random.choice([3, 30, 300]))
                               for _ in range(header.fields * header.slices_in_field())])


EDITS: list[Edit] = edits.SHORTENED + edits.DAMAGED + [
    edits.wrong_bits, edits.short_layer, edits.missing_layer, edits.wrong_label, edits.wrong_coding,
    edits.no_base_layer, cut_in_layer, cut_before_data, truncated_in_layer, base_layer_in_layer, random_strengths,
    random_options, random_step, random_refresh, random_bytes]
