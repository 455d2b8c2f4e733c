"""docs/format-tree.md, "Values"."""

from functools import cache

import numpy as np

from conventions import Array, mul, wrap
from tree_numbers import clamp
from tree_residual import Block


@cache
def _cosines(n: int) -> Array:
    """By k and x."""
    k, x = np.indices((n, n))
    cosines: Array = np.clip(np.rint(32768 * np.cos(np.pi * k * (2 * x + 1) / (2 * n))), -32767, 32767).astype(np.int64)
    return cosines


def amplitudes(block: Block, step: int) -> Array:
    """By v and u."""
    result = np.zeros((1 << block.size, 1 << block.size), np.int64)
    for (u, v), value in block.coefficients.items():
        e = ((8 * abs(value) + 3) << block.plane) - 3
        if block.skips:
            amplitude = (e * step + 1024) >> 11
        else:
            gain = [256, 181, 128][(u == 0) + (v == 0)]
            amplitude = (e * step * gain + (1 << 17 + block.size)) >> (18 + block.size)
        result[v, u] = min(amplitude, 32767) * (1 if value > 0 else -1)
    return result


def with_residual(prediction: Array, block: Block, step: int) -> Array:
    """The samples of a block that has a significant coefficient."""
    a, n = amplitudes(block, step), 1 << block.size
    if block.skips:
        significant = np.array([[(u, v) in block.coefficients for u in range(n)] for v in range(n)])
        return np.where(significant, clamp(prediction + a), prediction)
    c = _cosines(n)
    t = wrap(mul(a[:, :, None], c[None, :, :]).sum(axis=1), 16)
    terms = mul(t[:, None, :], c[:, :n // 2, None])  # By v, y and x.
    even, odd = terms[0::2].sum(axis=0), terms[1::2].sum(axis=0)
    return clamp(wrap(prediction + np.concatenate([even + odd, (even - odd)[::-1]]), 16))
