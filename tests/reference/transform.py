"""docs/format.md, "Inverse transform". Each function works along the last axis, on values of `width` bits."""

import numpy as np

from conventions import Array, mul, wrap

M = [
    [-4870, -9408, 1496, -949],
    [6403, -6826, -7579, -690],
    [830, 4131, -4522, -4884],
    [327, 113, 1286, -3102],
]

LOSSLESS_LINES = [
    (0, [0, 25384, 24934, 28246, 1405, -24617, 14370, -5606]),
    (2, [-5793, -7377, 0, -5435, 5296, 1892, -1946, 10017]),
    (3, [-5352, -379, -1246, 0, 4893, 4008, -8067, -379]),
    (1, [-4450, 0, -1037, -2760, 4068, 12435, -6708, 2882]),
    (7, [3784, -2986, -15502, -8599, -3460, 9130, 5705, 0]),
    (4, [5249, -7900, -10799, -12968, 0, -210, -955, 437]),
    (6, [-7423, 6374, 3686, 13540, -6786, 297, 0, -12203]),
    (5, [-8035, -1135, 14328, 15903, -17167, 0, 11173, -16760]),
    (0, [0, 6967, 15328, 23149, -31748, 17026, 19522, -20287]),
]


def lossless_idct(values: Array, width: int) -> Array:
    x = [values[..., index::8] for index in range(8)]
    for named, weights in LOSSLESS_LINES:
        x[named] = wrap(x[named] - ((sum(w * value for w, value in zip(weights, x)) + 8192) >> 14), width)
    return np.stack([x[index] for index in (3, 0, 6, 2, 7, 4, 5, 1)], axis=-1).reshape(values.shape)


def idct(values: Array, width: int) -> Array:
    def w(value: Array) -> Array:
        return wrap(value, width)

    def unrotate(a: Array, b: Array, outer: int, inner: int) -> tuple[Array, Array]:
        a = w(a + mul(b, outer))
        b = w(b - mul(a, inner))
        return w(a + mul(b, outer)), b

    x0, x1, x2, x3, x4, x5, x6, x7 = (values[..., index::8] for index in range(8))
    x7, x1 = unrotate(x7, x1, 26892, 32138)
    x3, x5 = unrotate(x3, x5, 9940, 18205)
    d1, d0 = w(x1 - x5), w(x3 + x7)
    h3, h2 = w(x1 - (d1 >> 1)), w(x7 - (d0 >> 1))
    d1, h2 = unrotate(d1, h2, 27146, 11585)
    x2, x6 = unrotate(x2, x6, 6518, 12540)
    x4, x0 = unrotate(x4, x0, 13573, 23170)
    s2, s3 = w(x0 + x6), w(x4 - x2)
    m1, m0 = w(x0 - (s2 >> 1)), w(x4 - (s3 >> 1))
    x0, x1, x2, x3 = m0 + (d0 >> 1), m1 + (d1 >> 1), h2 + (s2 >> 1), h3 + (s3 >> 1)
    return w(np.stack([x0, x1, x2, x3, s3 - x3, s2 - x2, x1 - d1, x0 - d0], axis=-1).reshape(values.shape))


def unfilter(values: Array, width: int) -> Array:
    edges = np.arange(8, values.shape[-1], 8)
    d = [wrap(values[..., edges - 1 - j] - values[..., edges + j], width) for j in range(4)]
    result = values.copy()
    for i in range(4):
        e = sum(mul(d[j], M[i][j]) for j in range(4))
        result[..., edges - 1 - i] += e
        result[..., edges + i] -= e
    return wrap(result, width)


def inverse_transform(coefficients: Array, width: int, lapped: bool, lossless: bool = False) -> Array:
    """Rows and then columns of the last two axes."""
    values = coefficients
    for _ in range(2):
        values = (lossless_idct if lossless and width == 16 else idct)(values, width)
        if lapped:
            values = unfilter(values, width)
        values = values.swapaxes(-1, -2)
    return values
