"""The streams that the cases start from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import product
from header import Header

# A name and the frames.
Case = tuple[str, list[bytes]]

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


def require(reached: bool, name: object) -> None:
    if not reached:
        raise RuntimeError(f"{name} lacks its feature")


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
    content: product.Scene = scene

    def encode(self) -> list[bytes]:
        caps = f"format={self.format},width={self.width},height={self.height},interlace-mode={self.interlacing}"
        frames = product.encode(caps, self.properties, self.content, self.frames)
        require(any(self.feature(Header(frame)) for frame in frames), self)
        return frames

    def __str__(self) -> str:
        return f"{self.format} {self.width}x{self.height} {self.interlacing} {self.properties}"


def base_layer_inside(header: Header) -> bool:
    return header.predicted and 0 < header.base_layer < header.length


def frames_in(path: Path) -> list[bytes]:
    rest, frames = path.read_bytes(), []
    while rest:
        length = Header(rest).length
        frames.append(rest[:length])
        rest = rest[length:]
    return frames


def frozen(pattern: str) -> Iterator[Case]:
    for path in sorted((Path(__file__).parents[1] / "streams").glob(pattern)):
        yield f"{path.parent.name}/{path.name}", frames_in(path)
