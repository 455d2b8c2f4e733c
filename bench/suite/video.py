"""Frames in memory, raw or encoded."""

from dataclasses import dataclass
from typing import IO, Sequence

import numpy as np

FRAME_RATE = 30
Size = tuple[int, int]
FULL_HD = (1920, 1080)


@dataclass(frozen=True)
class Video:
    caps: str
    frames: Sequence[bytes]

    def sizes(self) -> list[int]:
        return [len(frame) for frame in self.frames]

    def write(self, file: IO[bytes]) -> None:
        """In the form that pipeline_timer reads and writes."""
        file.write(self.caps.encode() + b"\n")
        for frame in self.frames:
            file.write(b"%d\n" % len(frame))
            file.write(frame)

    @staticmethod
    def read(file: IO[bytes]) -> "Video":
        caps = file.readline().decode().strip()
        return Video(caps, [file.read(int(line)) for line in iter(file.readline, b"")])


@dataclass(frozen=True)
class Footage(Video):
    """Raw frames with no padding."""
    name: str
    size: Size
    depth: int = 8

    @staticmethod
    def of(name: str, size: Size, frames: Sequence[bytes], layout: str = "I420") -> "Footage":
        caps = (f"video/x-raw,format={layout},width={size[0]},height={size[1]},framerate={FRAME_RATE}/1,"
                "interlace-mode=progressive,pixel-aspect-ratio=1/1")
        return Footage(caps, frames, name, size, 10 if layout == "I420_10LE" else 8)

    @property
    def pixels(self) -> int:
        return self.size[0] * self.size[1]

    def planes(self, index: int) -> list[np.ndarray]:
        """Y, U and V of one I420 frame."""
        width, height = self.size
        samples = np.frombuffer(self.frames[index], np.uint8)
        return [samples[:self.pixels].reshape(height, width), *samples[self.pixels:].reshape(2, height // 2, -1)]


def joined(planes: Sequence[np.ndarray]) -> bytes:
    return b"".join(plane.tobytes() for plane in planes)


def share(kbps: int) -> float:
    """The bytes that a bitrate gives one frame."""
    return kbps * 1000 / 8 / FRAME_RATE


def kbps_for(frame_bytes: float) -> int:
    return max(1, round(frame_bytes / share(1)))
