"""docs/format.md, "Prediction": from "Motion vectors" to "Intra refresh"."""

import numpy as np

from conventions import Array, Bits, Invalid
from header import Component, Header

Vector = tuple[int, int]

WEIGHTS = {
    32: np.arange(1, 33) // 2,
    16: np.array([0, 0, 1, 2, 3, 4, 5, 7, 9, 11, 12, 13, 14, 15, 16, 16]),
    8: np.array([0, 2, 4, 6, 10, 12, 14, 16]),
}


def _neighbours(before: list[Vector], columns: int) -> list[Vector]:
    row, column = divmod(len(before), columns)
    if row == 0:
        return 3 * [before[-1] if before else (0, 0)]
    b = before[-columns]
    return [before[-1] if column > 0 else b, b, before[1 - columns] if column + 1 < columns else b]


def _moved(start: int, code: int) -> int:
    signed = (code + 1) // 2 if code % 2 else -code // 2
    return (start + signed + 32768) % 65536 - 32768


def read_mvs(layer: bytes, rows: int, columns: int) -> Array:
    """A slice's vectors, by row, column and axis."""
    bits = Bits(layer)
    vectors: list[Vector] = []
    try:
        run = bits.golomb()
        for _ in range(rows * columns):
            neighbours = _neighbours(vectors, columns)
            median = sorted(x for x, _ in neighbours)[1], sorted(y for _, y in neighbours)[1]
            if run > 0:
                vectors.append(median)
                run -= 1
                continue
            others = [vector for vector in neighbours if vector != median]
            if others and bits.u(1):
                vectors.append(others[0])
            else:
                cx = bits.golomb()
                cy = bits.golomb() + (cx == 0)
                vectors.append((_moved(median[0], cx), _moved(median[1], cy)))
            run = bits.golomb()
    except Invalid:
        vectors = rows * columns * [(0, 0)]
    return np.array(vectors, np.int64).reshape(rows, columns, 2)


def _with_halves(samples: Array, depth: int) -> Array:
    """Puts a filtered row after each row. Two rows at the top and three at the bottom serve only as taps."""
    count = len(samples) - 5
    a, b, c, d, e, f = (samples[index:index + count] for index in range(6))
    halves = np.clip((a - 5 * b + 20 * c + 20 * d - 5 * e + f + 16) >> 5, 0, (1 << depth) - 1)
    return np.stack([c, halves], axis=1).reshape(2 * count, -1)


class Fractions:
    """A component of the reference field, at any quarter position."""

    # H no longer changes this many samples beyond the border.
    MARGIN = 3

    def __init__(self, samples: Array, depth: int) -> None:
        extended = np.pad(samples, (self.MARGIN + 2, self.MARGIN + 3), mode="edge")
        self.grid = _with_halves(_with_halves(extended, depth).T, depth).T

    def half(self, x: Array, y: Array) -> Array:
        rows, columns = self.grid.shape
        return self.grid[np.clip(y + 2 * self.MARGIN, 0, rows - 1), np.clip(x + 2 * self.MARGIN, 0, columns - 1)]

    def quarter(self, x: Array, y: Array) -> Array:
        s = 1 - ((x >> 1) + (y >> 1)) % 2
        return (self.half((x + s) >> 1, y >> 1) + self.half((x + 1 - s) >> 1, (y + 1) >> 1) + 1) >> 1


def _blocks_around(positions: Array, n: int, count: int) -> list[tuple[Array, Array]]:
    """Along one axis, the two blocks for each position and their weights."""
    i = (positions + n // 2) // n
    weight = WEIGHTS[n][(positions + n // 2) % n]
    return [(np.clip(i - 1, 0, count - 1), 16 - weight), (np.clip(i, 0, count - 1), weight)]


def predict(header: Header, component: Component, reference: Array, vectors: Array) -> Array:
    """One component of one field."""
    if reference.size == 0:
        return reference
    block_width, block_height = header.motion_block >> component.halved_x, header.motion_block >> component.halved_y
    vectors = np.sign(vectors) * (np.abs(vectors) >> np.array([component.halved_x, component.halved_y]))
    fractions = Fractions(reference, component.depth)
    y, x = np.arange(reference.shape[0])[:, None], np.arange(reference.shape[1])[None, :]
    total = np.zeros_like(reference)
    for row, row_weight in _blocks_around(y, block_height, vectors.shape[0]):
        for column, column_weight in _blocks_around(x, block_width, vectors.shape[1]):
            sample = fractions.quarter(4 * x + vectors[row, column, 0], 4 * y + vectors[row, column, 1])
            total += column_weight * row_weight * sample
    prediction = (total + 128) >> 8
    if stripes := header.refreshed_rows(component):
        prediction[stripes] = 1 << (component.depth - 1)
    return prediction
