"""docs/format.md, "Passes" and "Coded strings"."""

import numpy as np
from numpy.typing import NDArray

from conventions import Bits, Invalid, divide_up

Mask = NDArray[np.bool_]


class String:
    """Bits that go on as zeros past their end."""

    def __init__(self, bits: list[int]) -> None:
        self.bits = np.array(bits, np.bool_)

    def take(self, count: int) -> Mask:
        taken = np.zeros(count, np.bool_)
        taken[:len(self.bits)] = self.bits[:count]
        self.bits = self.bits[count:]
        return taken


def node(bits: Bits, n: int) -> list[int]:
    if n < 16:
        return bits.take(n)
    if bits.u(1) == 0:
        return [0] * n if bits.u(1) == 0 else bits.take(n)
    either = node(bits, divide_up(n, 2))
    first = bits.take(sum(either))
    firsts, seconds = iter(first), iter(node(bits, sum(first)))
    pairs: list[int] = []
    for bit in either:
        if bit == 0:
            pairs += 0, 0
        elif next(firsts) == 0:
            pairs += 0, 1
        else:
            pairs += 1, next(seconds)
    return pairs[:n]


def coded_string(bits: Bits, limit: int) -> String:
    if bits.u(1) == 0:
        return String([])
    t = bits.u(5)
    n = (1 << t) + bits.u(t)
    if n > limit:
        raise Invalid("a coded string is too long")
    return String(node(bits, n - 1) + [1])


def _in_a_block_around(significant: Mask) -> Mask:
    """Whether each block has a true one to its left or right, or above or below. The last two axes are a tile."""
    around = np.zeros_like(significant)
    around[..., :, 1:] |= significant[..., :, :-1]
    around[..., :, :-1] |= significant[..., :, 1:]
    around[..., 1:, :] |= significant[..., :-1, :]
    around[..., :-1, :] |= significant[..., 1:, :]
    return around


class Slice:
    """What the passes so far say of each coefficient, indexed by tile, v, u, block row and block column."""

    def __init__(self, inside: Mask, dc_tiles: int) -> None:
        self.inside = inside
        self.dc_tiles = dc_tiles
        self.magnitude = np.zeros((len(inside), 8, 8, 8, 8), np.int64)
        self.negative = np.zeros(self.magnitude.shape, np.bool_)
        # A border that is never significant stands for the neighbours that do not exist: (v, u) is at [v + 1, u + 1].
        self.significant = np.zeros((len(inside), 10, 10, 8, 8), np.bool_)
        self.lists: list[list[int]] = [[] for _ in range(15)]
        self.passes_left = 0

    def read(self, layers: list[bytes]) -> None:
        """Stops before a layer that is impossible."""
        try:
            for index, layer in enumerate(layers):
                self._read_layer(Bits(layer), index == 0)
        except Invalid:
            pass

    def _read_layer(self, bits: Bits, first: bool) -> None:
        left = 15 * bits.u(5) if first else self.passes_left
        passes = bits.golomb() + 1
        if left > 15 * 28 or passes > left:
            raise Invalid("a layer has too many passes")
        limit = 512 * len(self.inside) * min(passes, 8)
        strings = [coded_string(bits, limit) for _ in range(6)]
        raw = String(bits.rest()[:limit])
        self.passes_left = left - passes
        for remaining in reversed(range(self.passes_left, left)):
            plane, diagonal = remaining // 15, 14 - remaining % 15
            self._read_flags(diagonal, strings[:2])
            if self.lists[diagonal]:
                self._read_bits(plane, diagonal, strings[2:], raw)

    def _read_flags(self, diagonal: int, flags: list[String]) -> None:
        for tile in range(self.dc_tiles if diagonal == 0 and self.dc_tiles else len(self.inside)):
            if tile not in self.lists[diagonal]:
                after_live = diagonal > 0 and tile in self.lists[diagonal - 1]
                if flags[after_live].take(1)[0]:
                    self.lists[diagonal].append(tile)

    def _read_bits(self, plane: int, diagonal: int, classes: list[String], raw: String) -> None:
        # These arrays go by tile of the list, coefficient and block, which is the order of the bits in each string.
        tiles = np.array(self.lists[diagonal])[:, None]
        v = np.arange(max(diagonal - 7, 0), min(diagonal, 7) + 1)
        u = diagonal - v
        known, above, left, below, right = (self.significant[tiles, v + 1 + down, u + 1 + across]
                                            for down, across in [(0, 0), (-1, 0), (0, -1), (1, 0), (0, 1)])
        neighbours = np.sum([above, left, below, right, _in_a_block_around(known)], axis=0)
        kinds = np.where(neighbours > 0, np.minimum(neighbours, 2) + 1, _in_a_block_around(above | left))

        unknown = self.inside[tiles] & ~known
        new = np.zeros_like(known)
        for kind, string in enumerate(classes):
            chosen = unknown & (kinds == kind)
            new[chosen] = string.take(np.count_nonzero(chosen))
        raw_bits = np.zeros_like(known)
        raw_bits[known | new] = raw.take(np.count_nonzero(known | new))

        self.magnitude[tiles, v, u] |= (new | (known & raw_bits)).astype(np.int64) << plane
        self.negative[tiles, v, u] |= new & raw_bits
        self.significant[tiles, v + 1, u + 1] |= new
