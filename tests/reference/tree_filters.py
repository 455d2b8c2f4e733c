"""docs/format-tree.md, "Loop filters"."""

import numpy as np

from conventions import Array, mul, wrap
from header import Header
from tree_numbers import area_shape, clamp, level, wiener_taps
from tree_residual import TreeSlice

DIRECTIONS = [(1, 0), (0, 1), (1, 1), (-1, 1), (2, 0), (0, 2)]


def _filter_edges(samples: Array, edges: Array, limits: Array) -> None:
    """Filters the horizontal edge above each sample that `edges` marks."""
    y, x = np.nonzero(edges)
    s, limit = [samples[y + offset, x] for offset in (-2, -1, 0, 1)], limits[y, x]
    j = 3 * (s[2] - s[1]) - (s[3] - s[0])
    d = np.sign(j) * np.maximum(0, np.minimum(np.minimum(abs(j), limit), (8 * limit - abs(j)) >> 2))
    for index, weight in enumerate([3072, 6144, -6144, -3072]):
        samples[y + index - 2, x] = clamp(s[index] + mul(d, weight))


class Filters:
    """Those of the component with this index, in one field."""

    def __init__(self, header: Header, index: int, slices: list[TreeSlice]) -> None:
        self.header, self.chroma, self.slices = header, index > 0, slices
        self.component = header.components[index]
        self.shape = area_shape(header, self.component)
        stripes = header.refreshed_rows(self.component)
        self.boundary = stripes.stop if stripes else 0

        slice_rows = 128 >> self.component.halved_y
        self.steps = np.zeros(self.shape, np.int64)
        self.transformed: list[tuple[int, int, int]] = []  # x, y and width
        for number, part in enumerate(slices):
            self.steps[number * slice_rows:] = part.filter_step()
            self.transformed += [(block.x, number * slice_rows + block.y, 1 << block.size)
                                 for block in part.blocks(index) if not block.skips]

    def deblock(self, samples: Array) -> Array:
        if not self.header.options.deblocking:
            return samples
        rows, columns = self.shape
        vertical, horizontal = np.zeros((2, rows + 1, columns + 1), np.int64)
        for x, y, n in self.transformed:
            vertical[y:y + n, [x, x + n]] = 1
            horizontal[[y, y + n], x:x + n] = 1
        vertical[:, [0, columns]] = 0
        horizontal[[0, rows, self.boundary], :] = 0
        limits = np.minimum(self.steps * self.header.options.deblocking >> 3, 4095)
        result = samples.copy()
        _filter_edges(result.T, vertical.T, limits.T)
        _filter_edges(result, horizontal, limits)
        return result

    def _classes(self, activity: Array) -> Array:
        """For each block, from each sample's term of the activity."""
        transformed = np.zeros(self.shape, np.bool_)
        for x, y, n in self.transformed:
            transformed[y:y + n, x:x + n] = True
        classes = np.zeros((self.shape[0] // 8, self.shape[1] // 8), np.int64)
        for row, column in np.ndindex(classes.shape):
            x, y = 8 * column, 8 * row
            number, luma_y = divmod(y << self.component.halved_y, 128)
            block = self.slices[number].motion.at(x << self.component.halved_x, luma_y)
            step = int(self.steps[y, x])
            active = level(int(activity[y:y + 8:2, x:x + 8].sum()), 5 * step >> 4, step, 3 * step)
            if y + 8 == self.boundary:
                continue
            if transformed[y:y + 8, x:x + 8].any():
                classes[row, column] = 5 + active
            elif block.levels or block.vector[0] % 4 or block.vector[1] % 4:
                classes[row, column] = 1 + active
        return classes

    def wiener(self, samples: Array) -> Array:
        if not self.header.strengths:
            return samples
        extended = np.pad(samples, 2, mode="edge")

        def s(dx: int, dy: int) -> Array:
            return extended[2 + dy:2 + dy + self.shape[0], 2 + dx:2 + dx + self.shape[1]]

        def pull(dx: int, dy: int) -> Array:
            return np.clip(s(dx, dy) - samples, -(self.steps >> 1), self.steps >> 1)

        across, down = (abs(samples - ((s(-dx, -dy) + s(dx, dy)) >> 1)) >> 3 for dx, dy in DIRECTIONS[:2])
        classes = self._classes(across + down).repeat(8, axis=0).repeat(8, axis=1)
        strengths = self.header.strengths >> (16 * self.chroma + 2 * np.arange(8)) & 3
        factors = np.pad(64 * strengths[:, None] * wiener_taps(self.header, self.chroma), ((1, 0), (0, 0)))
        total = samples.copy()
        for index, (dx, dy) in enumerate(DIRECTIONS):
            total += mul(pull(dx, dy) + pull(-dx, -dy), factors[classes, index])
        return clamp(wrap(total, 16))
