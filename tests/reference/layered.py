"""docs/format.md, "The layered method": its tiles and values, and the way from them to a field's samples."""

import numpy as np

from conventions import Array, divide_up, mul, wrap
from header import Header
from passes import Slice
from transform import inverse_transform

LAPPED_WEIGHTS = np.array([256, 256, 240, 232, 224, 220, 215, 211, 206, 198, 196, 193, 192, 189, 190])
DIAGONALS = np.add.outer(np.arange(8), np.arange(8))[:, :, None, None]


def value_width(header: Header) -> int:
    return 16 if header.components[0].depth <= 10 else 32


def working_depth(header: Header) -> int:
    return 11 if value_width(header) == 16 else 19


def values(header: Header, state: Slice, dc: bool) -> Array:
    """Those of the slice's DC tiles or of its picture tiles, indexed as in Slice."""
    tiles = slice(0, state.dc_tiles) if dc else slice(state.dc_tiles, None)
    width = 32 if dc else value_width(header)
    d = 0 * DIAGONALS if dc else DIAGONALS
    w = LAPPED_WEIGHTS[d] if header.lapped else 256
    q = np.clip((header.step * w * (256 + header.tilt * d)) >> 16, 256, 1 << (working_depth(header) + 10))

    p = (state.passes_left + DIAGONALS) // 15
    k = wrap(state.magnitude[tiles] >> p, width)
    m = wrap(k << p, width)
    a = np.where(k == 1, 97, 118)
    b = np.where(k == 1, 7 * header.bias // 8, header.bias)
    offset = (((a * q) << np.minimum(p, 26)) - b * q + 32768) >> 16
    value = np.where(k == 0, 0, m * (q >> 8) + mul(m, (q & 255) << 7) + offset)
    return wrap(np.where(state.negative[tiles], -value, value), width)


def slice_tiles(coefficients: list[Array], header: Header, index: int) -> list[Array]:
    """A view of the inside blocks of each picture tile."""
    tiles = []
    for component, whole in zip(header.components, coefficients):
        rows = 64 if component.halved_y else 128
        part = whole[rows * index:rows * (index + 1)]
        tiles += [part[y:y + 64, x:x + 64] for y in range(0, part.shape[0], 64) for x in range(0, part.shape[1], 64)]
    return tiles


def decode_slice(header: Header, tiles: list[Array], layers: list[bytes]) -> None:
    dc_tiles = 0 if header.predicted else divide_up(len(tiles), 64)
    inside = np.zeros((dc_tiles + len(tiles), 8, 8), np.bool_)
    if dc_tiles:
        inside.reshape(-1)[:len(tiles)] = True
    for blocks, tile in zip(inside[dc_tiles:], tiles):
        blocks[:tile.shape[0] // 8, :tile.shape[1] // 8] = True

    state = Slice(inside, dc_tiles)
    state.read(layers)

    picture = values(header, state, dc=False)
    if dc_tiles:
        dc_blocks = values(header, state, dc=True).transpose(0, 3, 4, 1, 2).reshape(-1, 8, 8)[:len(tiles)]
        picture[:, 0, 0] = wrap(inverse_transform(dc_blocks, 32, lapped=False), value_width(header))
    for tile, found in zip(tiles, picture):
        tile[:] = found.transpose(2, 0, 3, 1).reshape(64, 64)[:tile.shape[0], :tile.shape[1]]


def decode_field(header: Header, slices: list[list[bytes]], prediction: list[Array]) -> list[Array]:
    """Each component's samples, from the method's layers of each slice."""
    coefficients = [np.zeros([8 * divide_up(size, 8) for size in plane.shape], np.int64) for plane in prediction]
    for index, layers in enumerate(slices):
        decode_slice(header, slice_tiles(coefficients, header, index), layers)

    samples = []
    for component, whole, predicted in zip(header.components, coefficients, prediction):
        rows, columns = predicted.shape
        value = inverse_transform(whole, value_width(header), header.lapped, header.lossless)[:rows, :columns]
        fraction = 0 if header.lossless else working_depth(header) - component.depth
        rounded = (value + (1 << fraction >> 1)) >> fraction
        samples.append(np.clip(rounded + predicted, 0, (1 << component.depth) - 1))
    return samples
