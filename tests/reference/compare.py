#!/usr/bin/python3
"""Holds tpdec and the decoder written from docs/format.md to the same pictures, bit for bit. Prints TAP.

    compare.py [SEED]
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np

import edits
import product
from conventions import Picture
from decoder import Decoder
from header import Header

FORMATS = """I420 YV12 NV12 Y42B YUY2 UYVY Y444 GRAY8 RGB BGR RGBx BGRx I420_10LE I422_10LE Y444_10LE I420_12LE
    I422_12LE Y444_12LE P010_10LE GRAY16_LE""".split()
PREDICTED = "key-int-max=30"


def scene(number: int, component: int, rows: int, columns: int) -> np.ndarray:
    """Waves that clip at both ends of the range, and move by fractions of a sample that differ from place to place."""
    y, x = np.indices((rows, columns))
    across = x + number * (2.3 - 5.1 * y / rows) + 11 * component
    down = y + number * (3.4 * x / columns - 1.6)
    waves = np.sin(across / 5 + 2 * np.sin(down / 9)) + np.sin(down / 3.7 + across / 23)
    noise = np.random.default_rng(component).random((rows, columns))
    return np.clip(0.45 + 0.3 * waves + 0.1 * noise * (x % 128 < 24), 0, 1)


def predicts(header: Header) -> bool:
    return header.predicted


@dataclass
class Stream:
    format: str
    width: int
    height: int
    properties: str
    frames: int
    # Holds for some frame, or the stream does not test what it is meant to.
    feature: Callable[[Header], bool] = predicts
    interlacing: str = "progressive"

    def encode(self) -> list[bytes]:
        caps = f"format={self.format},width={self.width},height={self.height},interlace-mode={self.interlacing}"
        frames = product.encode(caps, self.properties, scene, self.frames)
        if not any(self.feature(Header(frame)) for frame in frames):
            raise RuntimeError(f"{self} lacks its feature")
        return frames

    def __str__(self) -> str:
        return f"{self.format} {self.width}x{self.height} {self.interlacing} {self.properties}"


def base_layer_inside(header: Header) -> bool:
    return header.predicted and 0 < header.base_layer < header.length


STREAMS = [Stream(name, 35 + index, 37 - index, PREDICTED, 2) for index, name in enumerate(FORMATS)] + [
    Stream("I420", 1, 1, PREDICTED, 2),
    Stream("I420", 9, 1, PREDICTED, 2, interlacing="interleaved"),
    Stream("I420", 9, 2, PREDICTED, 2, interlacing="interleaved"),
    Stream("I420", 67, 131, PREDICTED, 2),
    Stream("Y42B", 131, 135, "quality=30", 1, lambda header: header.lapped),
    Stream("Y444", 1411, 9, f"{PREDICTED} quality=30", 2),  # 69 tiles in a slice
    Stream("I420", 21, 257, PREDICTED, 2, interlacing="interleaved"),  # The last slice is empty.
    Stream("I420", 40, 34, PREDICTED, 4, lambda header: header.predicted and header.fields == 2, "mixed"),
    Stream("I420", 35, 21, f"{PREDICTED} lossless=true", 2, lambda header: header.lossless),
    Stream("RGB", 35, 21, f"{PREDICTED} lossless=true", 2, lambda header: header.lossless),
    Stream("GRAY16_LE", 35, 21, f"{PREDICTED} lossless=true", 2, lambda header: header.lossless),
    Stream("I420", 70, 50, "drop-planes=2", 1, lambda header: header.lapped),
    Stream("I420", 70, 50, "key-int-max=3 bitrate=300 base-bitrate=100", 4, base_layer_inside),
    Stream("I420", 40, 150, "key-int-max=3 intra-refresh=true quality=40", 5, lambda header: bool(header.refresh)),
    Stream("I420", 24, 97, "key-int-max=3 intra-refresh=true quality=40", 5, lambda header: bool(header.refresh),
           "interleaved"),
]

EDITED_STREAMS = [
    Stream("I420", 24, 140, "key-int-max=2 bitrate=250 base-bitrate=120", 4, base_layer_inside),
    Stream("I422_12LE", 34, 18, "key-int-max=2 quality=50", 4),
]


def difference(expected: Picture | None, found: Picture | None) -> str | None:
    if expected is None or found is None:
        return None if expected is found else f"only {'tpdec' if found else 'the reference decoder'} shows a picture"
    if [plane.shape for plane in expected] != [plane.shape for plane in found]:
        return "the sizes differ"
    for index, (ours, theirs) in enumerate(zip(expected, found)):
        if len(places := np.argwhere(ours != theirs)):
            y, x = places[0]
            return f"{len(places)} samples of component {index} differ: ({x}, {y}) is {theirs[y, x]}, not {ours[y, x]}"
    return None


def first_difference(frames: list[bytes]) -> str | None:
    decoder = Decoder()
    pictures = product.decode(frames)
    if not any(pictures):
        return "tpdec shows nothing"
    for number, (frame, found) in enumerate(zip(frames, pictures)):
        # tpdec fills the time of a refused frame with the last picture.
        if problem := difference(decoder.decode(frame) or decoder.shown or None, found):
            return f"frame {number}: {problem}"
    return None


def frames_in(path: Path) -> list[bytes]:
    rest, frames = path.read_bytes(), []
    while rest:
        length = Header(rest).length
        frames.append(rest[:length])
        rest = rest[length:]
    return frames


def cases(seed: int) -> Iterator[tuple[str, list[bytes]]]:
    for stream in STREAMS:
        yield str(stream), stream.encode()

    for path in sorted(Path(__file__).parents[1].glob("streams/v1/layered-*.tpc")):
        yield path.name, frames_in(path)

    for stream in EDITED_STREAMS:
        frames = stream.encode()
        for edit in edits.SHORTENED + edits.DAMAGED + edits.WRONG:
            random = Random(f"{seed} {stream} {edit.__name__}")
            # Each whole predicted frame shows what the edited frame before it left as the reference.
            edited = [edit(frames[0], random), frames[1], edit(frames[1], random), frames[3], edit(frames[2], random)]
            yield f"{edit.__name__}: {stream}", edited

    base, predicted = Stream("I420", 40, 900, "key-int-max=2 quality=10", 2).encode()
    random = Random(seed)
    yield "long vectors", [frame for _ in range(6) for frame in (base, edits.long_vectors(predicted, random))]

    first, second = (stream.encode() for stream in EDITED_STREAMS)
    yield "a start and changes of size at predicted frames", [first[1], first[0], second[1], first[1]]


def main(seed: int) -> int:
    problems = []
    for name, frames in cases(seed):
        problem = first_difference(frames)
        problems.append(problem)
        print(f"not ok {len(problems)} {name}\n# {problem}" if problem else f"ok {len(problems)} {name}", flush=True)
    print(f"1..{len(problems)}")
    return 1 if any(problems) else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 0))
