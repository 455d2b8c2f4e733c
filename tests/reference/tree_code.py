"""docs/format-tree.md, "The arithmetic code"."""

from math import prod

import numpy as np

DIMENSIONS = {
    "MotionSplit": (3, 3),
    "Flat": (4, 3),
    "Level": (2, 4, 8),
    "Merge": (4, 4, 3),
    "MergeIndex": (2, 3, 3),
    "Difference": (3, 4, 8),
    "News": (2, 4, 3, 3, 6, 3),
    "Split": (2, 3, 3, 6),
    "Skip": (2, 2),
    "Significant": (2, 5, 3, 2, 8, 7),
    "Last": (2, 5, 3, 3, 4, 8),
    "Refinement": (3, 2, 4),
}


def _number_contexts() -> dict[str, list]:
    arrays, first = {}, 0
    for name, dimensions in DIMENSIONS.items():
        arrays[name] = (first + np.arange(prod(dimensions))).reshape(dimensions).tolist()
        first += prod(dimensions)
    return arrays


CONTEXTS = _number_contexts()


class Code:
    def __init__(self, data: bytes, priors: list[int], samples: int) -> None:
        if len(priors) != sum(map(prod, DIMENSIONS.values())):
            raise RuntimeError("the trained numbers do not match the contexts")
        self.data = data
        self.position = 0
        self.probabilities = [64 * prior for prior in priors]
        self.work, self.work_limit = 0, samples // 4 + 256 * len(data)
        self.offset, self.unknown, self.range = 0, 0, 1
        self._shift(7)

    def _shift(self, count: int) -> None:
        for _ in range(count):
            byte, gap = (self.data[self.position], 0) if self.position < len(self.data) else (0, 255)
            self.position += 1
            self.offset = 256 * self.offset + byte
            self.unknown = 256 * self.unknown + gap
            self.range *= 256

    def _decide(self, split: int) -> int:
        if self.offset < split:
            result, self.range = 1, split
        else:
            result = 0
            self.offset -= split
            self.range -= split
        if self.range < 1 << 24:
            self._shift(4)
        return result

    def bit(self, context: int) -> int:
        p = self.probabilities[context]
        result = self._decide((self.range >> 15) * p)
        self.probabilities[context] = p + ((32704 - p) >> 6) if result else p - ((p - 64) >> 6)
        return result

    def raw(self, count: int = 1) -> int:
        value = 0
        for _ in range(count):
            value = 2 * value + self._decide(self.range >> 1)
        return value

    def settled(self) -> bool:
        return self.offset + self.unknown < self.range

    def holds(self) -> bool:
        return self.settled() and self.work <= self.work_limit
