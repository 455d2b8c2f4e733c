"""docs/format-tree.md: its notation, the trained numbers and "Fine samples"."""

import re
from bisect import bisect_left
from functools import cache
from pathlib import Path

import numpy as np

from conventions import Array, divide_up
from header import Component, Header

SETS = ["camera", "key", "screen"]


def level(value: int, *thresholds: int) -> int:
    return bisect_left(thresholds, value)


@cache
def _trained(name: str) -> list[int]:
    text = (Path(__file__).parents[2] / "codec/tree/tables" / name).read_text()
    return [int(number) for number in re.findall(r"-?\d+", re.sub("//.*", "", text))]


def priors(header: Header) -> list[int]:
    return _trained(f"priors_{SETS[header.options.set]}.inc")


def wiener_taps(header: Header, chroma: bool) -> Array:
    """By class − 1 and tap."""
    taps: Array = np.array(_trained("wiener_taps.inc")).reshape(len(SETS), 2, 8, 6)[header.options.set, int(chroma)]
    return taps


def clamp(values: Array) -> Array:
    return np.minimum(np.maximum(values, -8192), 8191)


def to_fine(samples: Array, depth: int) -> Array:
    return (samples << 14 >> depth) - 8192


def to_samples(fine: Array, depth: int) -> Array:
    return np.minimum((((clamp(fine) + 8192) << depth) + 8192) >> 14, (1 << depth) - 1)


def area_shape(header: Header, component: Component) -> tuple[int, int]:
    rows, columns = (16 * divide_up(size, 16) for size in header.field_shape(header.components[0], 0))
    return rows >> component.halved_y, columns >> component.halved_x


def slice_shape(header: Header, component: Component, index: int) -> tuple[int, int]:
    """That of the part of the area that a field's slice covers."""
    rows, columns = area_shape(header, component)
    full = 128 >> component.halved_y
    return min(full, rows - index * full), columns
