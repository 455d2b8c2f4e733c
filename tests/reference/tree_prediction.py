"""docs/format-tree.md, "Prediction"."""

import numpy as np

from conventions import Array, mul
from header import Component, Header
from tree_motion import Motion, Vector
from tree_numbers import clamp

TAPS = {1: [7, -31, 227, 68, -19, 4], 2: [7, -33, 154, 154, -33, 7], 3: [4, -19, 68, 227, -31, 7]}


def _filter_down(samples: Array, fraction: int, eighths: bool) -> Array:
    """Two rows at the top and three at the bottom serve only as taps."""
    s = [samples[index:index + len(samples) - 5] for index in range(6)]
    if fraction == 0:
        return s[2]
    if eighths:
        return s[2] + mul(s[3] - s[2], 4096 * fraction)
    total: Array = np.sum([mul(rows, 128 * tap) for rows, tap in zip(s, TAPS[fraction])], axis=0)
    return total


def _moved(reference: Array, component: Component, rows: slice, columns: slice, vector: Vector) -> Array:
    eighths = component.halved_x
    x, fraction_x = divmod(vector[0], 8 if eighths else 4)
    y, fraction_y = divmod(vector[1] * (1 if component.halved_y else 2), 8) if eighths else divmod(vector[1], 4)
    down = np.arange(rows.start - 2, rows.stop + 3) + y
    across = np.arange(columns.start - 2, columns.stop + 3) + x
    source = reference.take(down, axis=0, mode="clip").take(across, axis=1, mode="clip")
    return clamp(_filter_down(_filter_down(source.T, fraction_x, eighths).T, fraction_y, eighths))


def _rise(k: Array, overlap: int) -> Array:
    return np.where(k < 0, 0, np.where(k >= overlap, 64, (2 * k + 1) * 32 // max(overlap, 1)))


def _weights(start: int, size: int, halved: bool, overlap: int, extent: int) -> tuple[slice, Array]:
    """Along one axis, the positions at which a block has weight, and those weights. The arguments count luma."""
    a, b, r = start >> halved, (start + (1 << size)) >> halved, overlap >> halved
    reach = slice(max(a - r // 2, 0), min(b + r // 2, extent))
    i = np.arange(reach.start, reach.stop)
    first = np.full_like(i, 64) if a == 0 else _rise(i - a + r // 2, r)
    return reach, first if b >= extent else first - _rise(i - b + r // 2, r)


def predict(header: Header, index: int, reference: Array, slices: list[Motion]) -> Array:
    """The component with this index, of one field."""
    component, options = header.components[index], header.options
    prediction = reference.copy()
    for number, motion in enumerate(slices):
        for block in motion.blocks:
            rows, wy = _weights(128 * number + block.y, block.size, component.halved_y, options.overlap, len(reference))
            columns, wx = _weights(block.x, block.size, component.halved_x, options.overlap, reference.shape[1])
            if block.levels:
                value = clamp(np.array(block.levels[index] << options.level_shift))
            else:
                value = _moved(reference, component, rows, columns, block.vector)
            prediction[rows, columns] += mul(reference[rows, columns] - value, -8 * np.outer(wy, wx))
    if stripes := header.refreshed_rows(component):
        prediction[stripes] = 0
    return prediction
