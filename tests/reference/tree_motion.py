"""docs/format-tree.md, "Motion"."""

from dataclasses import dataclass

from header import Header
from tree_code import CONTEXTS, Code
from tree_numbers import level

Vector = tuple[int, int]


@dataclass(frozen=True)
class MotionBlock:
    x: int  # In luma samples of the slice.
    y: int
    size: int
    vector: Vector = (0, 0)
    merged: bool = False
    levels: tuple[int, ...] = ()  # Empty unless the block is flat.


def quarters(x: int, y: int, size: int) -> list[tuple[int, int, int]]:
    half = 1 << size - 1
    return [(x + dx, y + dy, size - 1) for dy in (0, half) for dx in (0, half)]


def _wrap(value: int) -> int:
    return (value + 32768) % 65536 - 32768


def _median(*values: int) -> int:
    return sorted(values)[1]


class Motion:
    """Reads the motion blocks of a slice whose luma has this shape."""

    def __init__(self, header: Header, code: Code, shape: tuple[int, int]) -> None:
        self.header, self.code = header, code
        self.rows, self.columns = shape
        self.blocks: list[MotionBlock] = []
        self.cells: dict[tuple[int, int], MotionBlock] = {}
        zeros = len(header.components) * (0,)
        self.last_levels = zeros
        for y in range(0, self.rows, 64):
            for x in range(0, self.columns, 64):
                before = len(self.blocks)
                if code.holds():
                    self._tree(x, y, 6)
                if not code.holds():
                    del self.blocks[before:]
                    self._add(MotionBlock(x, y, 6, merged=header.predicted, levels=() if header.predicted else zeros))

    def at(self, x: int, y: int) -> MotionBlock:
        return self.cells[x >> 3, y >> 3]

    def _neighbour(self, x: int, y: int) -> MotionBlock | None:
        return self.cells.get((x >> 3, y >> 3))

    def _add(self, block: MotionBlock) -> None:
        self.blocks.append(block)
        for y in range(block.y, min(block.y + (1 << block.size), self.rows), 8):
            for x in range(block.x, min(block.x + (1 << block.size), self.columns), 8):
                self.cells[x >> 3, y >> 3] = block

    def _tree(self, x: int, y: int, size: int) -> None:
        if x >= self.columns or y >= self.rows:
            return
        smaller = sum(block.size < size for block in (self._neighbour(x - 1, y), self._neighbour(x, y - 1)) if block)
        if 1 << size > max(8, self.header.options.overlap) and self.code.bit(
                CONTEXTS["MotionSplit"][size - 4][smaller]):
            for quarter in quarters(x, y, size):
                self._tree(*quarter)
        else:
            self.code.work += 64
            self._add(self._leaf(x, y, size))

    def _leaf(self, x: int, y: int, size: int) -> MotionBlock:
        left, top, diagonal = self._neighbour(x - 1, y), self._neighbour(x, y - 1), self._neighbour(x - 1, y - 1)
        b = top or left or MotionBlock(0, 0, 0, merged=True)
        a = left or b
        c = self._neighbour(x + (1 << size), y - 1) or diagonal or b
        xs, ys = zip(a.vector, b.vector, c.vector)
        candidates = list(dict.fromkeys([(_median(*xs), _median(*ys)), a.vector, b.vector, c.vector]))
        count, bit = len(candidates), self.code.bit

        around = [block.levels if block else () for block in (left, top, diagonal)]
        if not self.header.predicted or (self.header.options.flat_blocks and bit(
                CONTEXTS["Flat"][size - 3][bool(around[0]) + bool(around[1])])):
            self.last_levels = tuple(self._level(index, *around) for index in range(len(self.header.components)))
            return MotionBlock(x, y, size, candidates[0], levels=self.last_levels)

        if bit(CONTEXTS["Merge"][size - 3][count - 1][a.merged + b.merged]):
            index = 0
            while index < count - 1 and bit(CONTEXTS["MergeIndex"][size > 4][count - 2][index]):
                index += 1
            return MotionBlock(x, y, size, candidates[index], merged=True)

        dx = self._difference(CONTEXTS["Difference"][0][level(max(xs) - min(xs), 0, 2, 8)])
        dy = self._difference(CONTEXTS["Difference"][1 if dx else 2][level(max(ys) - min(ys), 0, 2, 8)])
        return MotionBlock(x, y, size, (_wrap(candidates[0][0] + dx), _wrap(candidates[0][1] + dy)))

    def _level(self, index: int, left: tuple[int, ...], top: tuple[int, ...], diagonal: tuple[int, ...]) -> int:
        if left and top:
            one, other = left[index], top[index]
            spread = level(abs(one - other), 0, 4)
            guess = _median(one, other, one + other - diagonal[index]) if diagonal else (one + other) >> 1
        else:
            spread, guess = 3, (left or top or self.last_levels)[index]
        return _wrap(guess + self._difference(CONTEXTS["Level"][index > 0][spread]))

    def _difference(self, contexts: list[int]) -> int:
        width = 0
        while width < 15 and self.code.bit(contexts[min(width, 7)]):
            width += 1
        if width == 0:
            return 0
        magnitude = (1 << width - 1) + self.code.raw(width - 1)
        return -magnitude if self.code.raw() else magnitude
