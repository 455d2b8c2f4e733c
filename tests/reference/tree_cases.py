"""Cases for the tree tools."""

from collections.abc import Callable, Iterator
from itertools import groupby
from random import Random

import numpy as np

import tree_edits
from edits import fixed, layers_of, with_extensions, with_field
from header import Header
from streams import FORMATS, PREDICTED, Case, Stream, base_layer_inside, frozen, require
from tree import read_slices
from tree_edits import random_bytes, with_options, with_slices, with_step
from tree_residual import TreeSlice
from tree_values import amplitudes
from tree_writer import write_slices

VERYFAST = f"speed-preset=veryfast {PREDICTED} quality=40"
MEDIUM = f"speed-preset=medium {PREDICTED} quality=40"
REFRESH = "speed-preset=medium key-int-max=3 intra-refresh=true quality=30"


def screen(number: int, component: int, rows: int, columns: int) -> np.ndarray:
    """Flat, but for a line of sharp specks that change."""
    y, x = np.indices((rows, columns))
    specks = np.random.default_rng(number).random((rows, columns)) < 0.2
    return np.where(specks & (y // 6 == 1) & (x < columns // 2), 0.1, 0.8 - 0.1 * component)


def predicts(header: Header) -> bool:
    return header.tree and header.predicted


def refreshes(header: Header) -> bool:
    return predicts(header) and bool(header.refresh and header.strengths)


STREAMS = [Stream(name, 25 + index, 37 - index, MEDIUM if index % 2 else VERYFAST, 2, predicts)
           for index, name in enumerate(FORMATS)] + [
    Stream("I420", 1, 1, MEDIUM, 2, predicts),
    Stream("I420", 9, 1, MEDIUM, 2, predicts, "interleaved"),
    Stream("I420", 9, 2, VERYFAST, 2, predicts, "interleaved"),
    Stream("I420", 67, 131, VERYFAST, 2, predicts),
    Stream("Y42B", 131, 135, MEDIUM, 2, lambda header: predicts(header) and bool(header.strengths)),
    Stream("I420", 13, 257, MEDIUM, 2, predicts, "interleaved"),  # The second field has no rows in its last slice.
    Stream("I420", 40, 34, MEDIUM, 5, lambda header: predicts(header) and header.fields == 2, "mixed"),
    Stream("I420", 40, 34, "speed-preset=medium", 1, lambda header: header.tree and not header.base_layer),
    Stream("I420", 70, 50, "speed-preset=medium key-int-max=3 bitrate=200 base-bitrate=80", 4,
           lambda header: header.tree and base_layer_inside(header)),
    Stream("I420", 24, 150, REFRESH, 5, refreshes),
    Stream("Y444", 24, 97, REFRESH, 5, refreshes, "interleaved"),
]

EDITED_STREAMS = [
    Stream("I420", 14, 140, "speed-preset=medium key-int-max=2 bitrate=100 base-bitrate=50", 4,
           lambda header: header.tree and base_layer_inside(header)),
    Stream("I422_12LE", 34, 14, "speed-preset=veryfast key-int-max=2 quality=30", 4, predicts),
]


def slices_of(frame: bytes) -> list[TreeSlice]:
    return read_slices(Header(frame), layers_of(frame), 0)


def skips(part: TreeSlice) -> bool:
    return any(block.skips for block in part.blocks(0))


def overworked(part: TreeSlice) -> bool:
    return part.code.settled() and not part.code.holds()


def overworked_in_motion(part: TreeSlice) -> bool:
    return overworked(part) and not part.planes_left


def overworked_in_residual(part: TreeSlice) -> bool:
    return overworked(part) and bool(part.planes_left and part.blocks(0))


def far_vector(part: TreeSlice) -> bool:
    return any(abs(value) > 16384 for block in part.motion.blocks if not block.levels for value in block.vector)


def vector_beyond_slice(part: TreeSlice) -> bool:
    return any(512 < abs(block.vector[1]) < 2048 and not block.levels for block in part.motion.blocks)


def wrapped_sum(part: TreeSlice) -> bool:
    """At x = 0 the cosines of frequencies 0 and 1 are both over 0.9."""
    rows = (amplitudes(block, part.header.step) for block in part.blocks(0) if not block.skips)
    return any((abs(a[:, :2].sum(axis=1)) - abs(a[:, 2:]).sum(axis=1) > 40000).any() for a in rows)


def empty_block(part: TreeSlice) -> bool:
    """Its node has news, but its pass finds no coefficient."""
    return any(block and block.plane > 0 and not block.coefficients for block in part.known[0].values())


def reaching(feature: Callable[[TreeSlice], bool], frame: bytes, odds: dict[str, float], work: int,
             random: Random) -> bytes:
    for _ in range(100):
        other = tree_edits.random_options(tree_edits.random_step(frame, random), random)
        other = with_slices(other, write_slices(Header(other), odds, work, random))
        if any(map(feature, slices_of(other))):
            return other
    raise RuntimeError(f"no slice reaches {feature.__name__}")


def encoded() -> Iterator[Case]:
    for stream in STREAMS:
        yield str(stream), stream.encode()

    for properties in VERYFAST, MEDIUM:
        stream = Stream("Y444", 70, 50, properties, 3, lambda header: header.options.set == 2, content=screen)
        frames = stream.encode()
        require(any(skips(part) for frame in frames for part in slices_of(frame)), stream)
        yield f"screen: {stream}", frames

    stream = Stream("I422_10LE", 32, 32, f"speed-preset=veryfast {PREDICTED} bitrate=100", 4, predicts)
    frames = stream.encode()
    require(not all(Header(frame).tree for frame in frames), stream)
    yield f"the encoder changes tools: {stream}", frames


def edited(seed: int) -> Iterator[Case]:
    for stream in EDITED_STREAMS:
        frames = stream.encode()
        for edit in tree_edits.EDITS:
            random = Random(f"{seed} {stream} {edit.__name__}")
            yield f"{edit.__name__}: {stream}", [
                edit(frames[0], random), frames[1], edit(frames[1], random), frames[3], edit(frames[2], random)]

    key, predicted = Stream("I420", 14, 14, f"{MEDIUM} quality=15", 2, predicts).encode()
    for name, frame in ("key", key), ("predicted", predicted):
        yield f"every truncation of a {name} frame", [key] + [frame[:end] for end in range(frame[5], len(frame))]


def headers(seed: int) -> Iterator[Case]:
    random = Random(seed)
    key, predicted = Stream("I420", 40, 24, MEDIUM, 2, predicts).encode()

    def each(edit: Callable[[bytes, int], bytes], values: list[int] | range) -> list[bytes]:
        return [edit(frame, value) for value in values for frame in (key, predicted)]

    yield "every set and overlap", each(lambda frame, n: with_options(frame, n // 4, n % 4, 6, frame[38]), range(12))
    yield "every level shift", each(lambda frame, n: with_field(frame, 37, bytes([frame[37] & 15 | n << 4])), range(16))
    yield "every deblocking", each(lambda frame, n: with_field(frame, 38, bytes([frame[38] & ~3 | n])), range(4))
    yield "every choice of tools", each(lambda frame, n: with_field(frame, 38, bytes([n << 2 | 2])), range(8))
    yield "extreme steps", each(with_step, [0, 1, 255, 256, 3583, 3584, 4096, 5375, 5376])
    yield "every strength", [
        with_options(with_extensions(frame, {129: fixed(0x55555555 * strength)}), trained_set, 1, 7, frame[38])
        for trained_set in range(3) for strength in range(4) for frame in (key, predicted)]

    refused = [with_options(predicted, 3, 0, 0, 0), with_options(predicted, 0, 0, 0, 32), with_step(predicted, 5377),
               with_field(key, 34, bytes([key[34] | 32])), with_field(key, 34, bytes([key[34] | 64])),
               with_field(key, 34, bytes([key[34] | 1])), with_field(with_extensions(key, {129: None}), 4, b"\1"),
               with_field(key, 4, b"\3"), with_extensions(key, {128: b""}), with_extensions(key, {132: b""}),
               with_extensions(key, {129: bytes(3)})]
    yield "refused headers", [key] + [frame for wrong in refused for frame in (predicted, wrong)]

    for name in "I420", "Y42B", "RGB":
        frames = Stream(name, 70, 40, MEDIUM, 2, predicts).encode()
        yield f"random bytes: {name}", [random_bytes(frames[index % 4 > 0], random) for index in range(8)]
    for byte in 0, 1, 0x55, 0x80, 0xFE, 0xFF:
        yield f"bytes of {byte}", [with_slices(random_bytes(frame, random), [bytes(size * [byte])])
                                   for size in (0, 1, 8, 60) for frame in (key, predicted)]


def extremes(seed: int) -> Iterator[Case]:
    random = Random(seed)
    small, large, tall = (Stream("I420", *size, f"{MEDIUM} quality=10", 2, predicts).encode()
                          for size in [(70, 40), (190, 128), (8, 530)])
    moving = {"Flat": 0.2, "Merge": 0.2, "Level": 0.97}
    for feature, (key, predicted), odds, work in [
        (overworked_in_motion, large, {"MotionSplit": 1.0, "Flat": 0.0, "Merge": 1.0}, 30000),
        (overworked_in_residual, small, {"News": 1, "Split": 0, "Significant": 0.0003, "Last": 0}, 60000),
        (far_vector, small, moving | {"Difference": 0.97}, 3000),
        (vector_beyond_slice, tall, moving | {"Difference": 0.85}, 1000),
        (wrapped_sum, small, {"News": 0.8, "Last": 0.3}, 5000),
        (empty_block, small, {"News": 0.6, "Split": 0.8, "Significant": 0.03}, 6000),
    ]:
        yield feature.__name__, [frame for _ in range(3)
                                 for frame in (key, reaching(feature, predicted, odds, work, random))]


def spliced() -> Iterator[Case]:
    for name, width, height, interlacing in [
            ("I420", 35, 21, "progressive"), ("RGB", 19, 18, "progressive"), ("GRAY16_LE", 19, 18, "progressive"),
            ("I422_12LE", 19, 35, "interleaved"), ("I420", 9, 2, "interleaved"), ("I420", 9, 1, "interleaved"),
            ("I420", 19, 35, "mixed")]:
        basic = Stream(name, width, height, f"{PREDICTED} quality=40", 8, interlacing=interlacing).encode()
        tree = Stream(name, width, height, MEDIUM, 8, predicts, interlacing).encode()
        frames = [pair[index] for index, pair in zip([0, 1, 0, 1, 1, 0, 1, 0], zip(basic, tree))]
        require(len(list(groupby(Header(frame).tree for frame in frames))) == 7, name)
        # With no base layer, a frame uses a converted copy and leaves the reference as it is.
        frames += [tree[1], with_extensions(basic[2], {6: None}), tree[2],
                   with_extensions(basic[1], {129: fixed(0xFFFF)}), with_extensions(tree[3], {6: None}), basic[2]]
        yield f"both sets of tools: {name} {width}x{height} {interlacing}", frames

    first, second = (stream.encode() for stream in EDITED_STREAMS)
    yield "tree tools: a start and changes of size at predicted frames", [first[1], first[0], second[1], first[1]]


def cases(seed: int) -> Iterator[Case]:
    yield from encoded()
    yield from frozen("v2/*.tpc")
    yield from edited(seed)
    yield from headers(seed)
    yield from extremes(seed)
    yield from spliced()
