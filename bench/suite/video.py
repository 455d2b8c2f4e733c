"""Frames in memory, raw or encoded."""

import mmap
import os
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Sequence

import numpy as np

FRAME_RATE = 30
Size = tuple[int, int]
FULL_HD = (1920, 1080)


def memory_file() -> IO[bytes]:
    return open(os.memfd_create("frames"), "w+b")


def _line(text: str) -> bytes:
    return text.ljust(len(text) | 63).encode() + b"\n"


@dataclass(frozen=True)
class Video:
    caps: str
    frames: Sequence[bytes]

    def sizes(self) -> list[int]:
        return [len(frame) for frame in self.frames]

    @cached_property
    def file(self) -> IO[bytes]:
        """In the form that pipeline_timer reads and writes. Lines are padded so that raw frames are aligned."""
        file = memory_file()
        file.write(_line(self.caps))
        for frame in self.frames:
            file.write(_line(str(len(frame))))
            file.write(frame)
        file.flush()
        return file

    @staticmethod
    def read(file: IO[bytes]) -> "Video":
        data = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
        caps = data.readline().decode().strip()
        frames: list[bytes] = []
        for line in iter(data.readline, b""):
            frames.append(memoryview(data)[data.tell():data.tell() + int(line)])
            data.seek(int(line), os.SEEK_CUR)
        return Video(caps, frames)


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


def frame_budget(kbps: int) -> float:
    """The bytes that a bitrate gives one frame."""
    return kbps * 1000 / 8 / FRAME_RATE


def kbps_for(frame_bytes: float) -> int:
    return max(1, round(frame_bytes / frame_budget(1)))
