"""Writes slices whose decisions are drawn at chosen odds, to reach what random bytes seldom do."""

from random import Random

import numpy as np

from header import Header
from tree_code import CONTEXTS, Code
from tree_numbers import priors
from tree_residual import TreeSlice

ARRAYS = [name for name, contexts in CONTEXTS.items() for _ in range(np.size(contexts))]


class Writer(Code):
    """`odds` has the chance of a one for each array of contexts, and for "raw". It is a half if absent."""

    def __init__(self, header: Header, odds: dict[str, float], work: int, random: Random) -> None:
        self.low = 0
        super().__init__(b"", priors(header), 0)
        self.odds, self.random, self.work_limit = odds, random, work
        self.array = "raw"

    def _shift(self, count: int) -> None:
        self.low <<= 8 * count
        super()._shift(count)

    def _decide(self, split: int) -> int:
        self.offset = 0 if self.random.random() < self.odds.get(self.array, 0.5) else split
        self.low += self.offset
        self.array = "raw"
        return super()._decide(split)

    def bit(self, context: int) -> int:
        self.array = ARRAYS[context]
        return super().bit(context)

    def settled(self) -> bool:
        return True


def write_slices(header: Header, odds: dict[str, float], work: int, random: Random) -> list[bytes]:
    """Each ends soon after this much work."""
    slices = []
    for index in range(header.slices_in_field()):
        writer = Writer(header, odds, work, random)
        TreeSlice(header, index, writer)
        slices.append((writer.low + writer.range // 2).to_bytes(writer.position, "big"))
    return header.fields * slices
