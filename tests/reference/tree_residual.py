"""docs/format-tree.md, "Residual", up to "Values"."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum

from header import Header
from tree_code import CONTEXTS, Code
from tree_motion import Motion, quarters
from tree_numbers import level, slice_shape

Place = tuple[int, int]
Expect = Enum("Expect", "NONE MAYBE CERTAIN")

# By size: each coefficient (u, v) and its band.
SCANS = {size: [((d - v, v), level(d, 0, 1, 2, 4, 6, 10, 17))
                for d in range(2 << size) for v in range(1 << size) if 0 <= d - v < 1 << size]
         for size in range(2, 6)}
# (du, dv) and how many times a coefficient there counts.
NEARBY = [(du, dv, 3 - abs(du) - abs(dv)) for du in range(-2, 3) for dv in range(-2, 3) if 0 < abs(du) + abs(dv) < 3]


class Over(Exception):
    """The code no longer holds."""


@dataclass
class Block:
    """A known node that is not split."""

    x: int  # In the component's samples of the slice.
    y: int
    size: int
    skips: bool
    plane: int = 0
    # The magnitude, with its sign, of each significant coefficient (u, v).
    coefficients: dict[Place, int] = field(default_factory=dict)


def _count_nearby(sums: dict[Place, int], place: Place, count: int) -> None:
    for du, dv, times in NEARBY:
        sums[place[0] + du, place[1] + dv] += times * count


class TreeSlice:
    """Reads the slice with this index in its field."""

    def __init__(self, header: Header, index: int, code: Code) -> None:
        self.header, self.code = header, code
        self.shapes = [slice_shape(header, component, index) for component in header.components]
        self.motion = Motion(header, self.code, self.shapes[0])
        # For each component: its known nodes by x, y and size, with None for one that is split; its cells' densities.
        self.known: list[dict[tuple[int, int, int], Block | None]] = [{} for _ in self.shapes]
        self.densities: list[dict[Place, int]] = [{} for _ in self.shapes]

        planes = self.code.raw(4)
        self.planes_left = planes if self.code.holds() else 0
        try:
            while self.planes_left:
                self._plane(self.planes_left - 1)
                self.planes_left -= 1
        except Over:
            pass

    def blocks(self, component: int) -> list[Block]:
        return [block for block in self.known[component].values() if block and block.coefficients]

    def filter_step(self) -> int:
        return min(self.header.step << self.planes_left >> 8, 16382)

    def _plane(self, p: int) -> None:
        for component, (rows, columns) in enumerate(self.shapes):
            for y in range(0, rows, 32):
                for x in range(0, columns, 32):
                    self._node(component, p, x, y, 5, Expect.MAYBE)
        if not self.code.holds():
            raise Over

    def _density(self, component: int, i: int, j: int) -> int:
        return self.densities[component].get((i, j), 0)

    def _around(self, component: int, p: int, x: int, y: int, size: int) -> int:
        i, j, n = x >> 2, y >> 2, 1 << size - 2
        total = sum(self._density(component, i + along, j + side) + self._density(component, i + side, j + along)
                    for along in (n // 4, 3 * n // 4) for side in (-1, n))
        return level(total >> p, 0, 38, 102, 256, 640)

    def _guide(self, component: int, p: int, x: int, y: int, size: int) -> int:
        rows, columns = self.shapes[component]
        x, y = min(x + (1 << size - 1), columns - 1), min(y + (1 << size - 1), rows - 1)
        if component == 0:
            block = self.motion.at(x, y)
            return (block.size < 5) + (not block.merged)
        halving = self.header.components[component]
        i, j = x >> 2 << halving.halved_x, y >> 2 << halving.halved_y
        total = self._density(0, i, j) + self._density(0, i - 1, j - 1)
        if component == 2:
            total += 16 * self._density(1, x >> 2, y >> 2)
        return level(total >> p, 16, 96)

    def _node(self, component: int, p: int, x: int, y: int, size: int, expect: Expect) -> bool:
        rows, columns = self.shapes[component]
        nodes, options, bit = self.known[component], self.header.options, self.code.bit
        known = (x, y, size) in nodes
        if not known and (expect == Expect.NONE or x >= columns or y >= rows):
            return False
        chroma, q, around = component > 0, min(p, 2), self._around(component, p, x, y, size)
        news = expect == Expect.CERTAIN
        if expect == Expect.MAYBE:
            state = 1 if known else 2 if size == 5 else 0
            guide = self._guide(component, p, x, y, size)
            news = bool(bit(CONTEXTS["News"][chroma][size - 2][q][state][around][guide]))
            self.code.work += 2

        if not known:
            if not news:
                return False
            if x + (1 << size) > columns or y + (1 << size) > rows or (
                    size > (2 if options.small_transforms else 3)
                    and bit(CONTEXTS["Split"][chroma][size - 3][q][around])):
                nodes[x, y, size] = None
            else:
                skips = options.transform_skip and size <= 3 and bit(CONTEXTS["Skip"][chroma][size - 2])
                nodes[x, y, size] = Block(x, y, size, bool(skips))

        if block := nodes[x, y, size]:
            self._pass(component, p, block, around >> 1, news)
        else:
            others = False
            for index, quarter in enumerate(quarters(x, y, size)):
                inner = Expect.NONE if not news else Expect.CERTAIN if index == 3 and not others else Expect.MAYBE
                others |= self._node(component, p, *quarter, inner)
        return news

    def _pass(self, component: int, p: int, block: Block, busy: int, news: bool) -> None:
        coefficients = self._read_pass(component > 0, min(p, 2), block, busy, news)
        if not self.code.holds():
            raise Over
        block.coefficients, block.plane = coefficients, p
        density = min(sum(abs(value) for value in coefficients.values()) << p << (10 - 2 * block.size), 65535)
        for j in range(1 << block.size - 2):
            for i in range(1 << block.size - 2):
                self.densities[component][block.x // 4 + i, block.y // 4 + j] = density

    def _read_pass(self, chroma: bool, q: int, block: Block, busy: int, news: bool) -> dict[Place, int]:
        code, old, shape = self.code, block.coefficients, 4 if block.skips else block.size - 2
        significant, last = (CONTEXTS[name][chroma][shape][busy] for name in ("Significant", "Last"))
        sums: dict[Place, int] = defaultdict(int)
        if news:
            for place, value in old.items():
                _count_nearby(sums, place, 2 if abs(value) == 1 else 3)

        code.work += 8
        result, ahead, found = {}, len(old), 0
        for place, band in SCANS[block.size]:
            if place in old:
                ahead -= 1
                code.work += 1
                refinement = code.bit(CONTEXTS["Refinement"][q][abs(old[place]) == 1][band >> 1])
                result[place] = 2 * old[place] + (refinement if old[place] > 0 else -refinement)
            elif news:
                code.work += 1
                if code.bit(significant[ahead > 0][band][level(sums[place], 0, 1, 2, 4, 7, 12)]):
                    result[place] = -1 if code.raw() else 1
                    news = not code.bit(last[min(ahead, 2)][level(found, 0, 1, 3)][band])
                    found += 1
                    _count_nearby(sums, place, 1)
        return result
