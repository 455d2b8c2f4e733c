"""Loads the user's files, or Debian's, and derives other sizes and layouts from them."""

import hashlib
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Sequence

import numpy as np

from .video import FULL_HD, Footage, Size, joined

SAMPLES = Path("/usr/share/forensics-samples/original-files")
DEBIAN_PHOTOGRAPHS = [
    SAMPLES / "pic1/IMG_20200827_231612.jpg",
    SAMPLES / "pic2/IMG_20191224_234846.jpg",
    SAMPLES / "pic2/IMG_20200608_111614.jpg",
    Path("/usr/share/libjxl-testdata/jxl/flower/flower.png"),
]
DEBIAN_CLIPS = [
    SAMPLES / "movie1/VID_20191220_170832.mp4",
    Path("/usr/lib/python3/dist-packages/imageio/resources/images/cockatoo.mp4"),
]
DEBIAN_SCREEN = SAMPLES / "movie2/movie-hello.mp4"

CLIP_SIZE = (960, 544)
CLIP_FRAMES = 28
LIVE_FRAMES = 120
SCREEN_SIZE = (1728, 1080)
# GStreamer's name: FFmpeg's, and bytes a pixel.
LAYOUTS = {"I420": ("yuv420p", 1.5), "I420_10LE": ("yuv420p10le", 3), "NV12": ("nv12", 1.5), "YUY2": ("yuyv422", 2)}


def ffmpeg(*arguments: str | Path) -> bytes:
    return subprocess.run(["ffmpeg", "-v", "error", "-nostdin", "-y", *arguments],
                          stdout=subprocess.PIPE, check=True).stdout


def raw_input(size: Size, pixel_format: str, path: str) -> list[str]:
    """FFmpeg's options to read raw frames."""
    return ["-f", "rawvideo", "-pix_fmt", pixel_format, "-s", f"{size[0]}x{size[1]}", "-i", path]


@dataclass
class Cache:
    """Keeps results that are slow to make and always the same."""
    folder: Path

    def get(self, key: str, make: Callable[[], bytes]) -> bytes:
        path = self.folder / hashlib.sha256(key.encode()).hexdigest()[:32]
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(".part")
            unfinished.write_bytes(make())
            unfinished.rename(path)
        return path.read_bytes()


@dataclass
class Library:
    photograph_paths: list[Path]
    clip_paths: list[Path]
    calm_clip_paths: list[Path]
    screen_path: Path
    cache: Cache
    large_clip_paths: Sequence[Path] = ()

    def photographs(self, size: Size = FULL_HD, layout: str = "I420") -> Footage:
        """One frame for each photograph."""
        frames = [self._scaled(path, size, 1, layout)[0] for path in self.photograph_paths]
        return Footage.of("photographs", size, frames, layout)

    def clips(self, size: Size = CLIP_SIZE) -> list[Footage]:
        return [Footage.of(path.name, size, self._scaled(path, size, CLIP_FRAMES)) for path in self.clip_paths]

    def large_clips(self) -> list[Footage]:
        return [Footage.of(path.name, FULL_HD, self._scaled(path, FULL_HD, CLIP_FRAMES))
                for path in self.large_clip_paths or self.clip_paths]

    def live_clips(self) -> list[tuple[Footage, bool]]:
        """Longer clips, each with whether it is a calm one."""
        return [(Footage.of(path.name, CLIP_SIZE, self._scaled(path, CLIP_SIZE, LIVE_FRAMES)), calm)
                for paths, calm in ((self.clip_paths, False), (self.calm_clip_paths, True)) for path in paths]

    def live_screen(self) -> Footage:
        return Footage.of(self.screen_path.name, SCREEN_SIZE, self._scaled(self.screen_path, SCREEN_SIZE, LIVE_FRAMES))

    def screen(self) -> Footage:
        return Footage.of("screen", FULL_HD, self._scaled(self.screen_path, FULL_HD, 1) * CLIP_FRAMES)

    def _scaled(self, path: Path, size: Size, count: int, layout: str = "I420") -> list[bytes]:
        """Scaled to cover `size` and cropped. Of a clip near 60 frames a second, every second frame."""
        pixel_format, pixel_bytes = LAYOUTS[layout]

        def decode() -> bytes:
            step = 2 if count > 1 and _frame_rate(path) > 45 else 1
            filters = (f"framestep={step},scale={size[0]}:{size[1]}:force_original_aspect_ratio=increase:flags=lanczos,"
                       f"crop={size[0]}:{size[1]},settb=1/30,setpts=N,fps=30")
            return ffmpeg("-i", path, "-vf", filters, "-frames:v", str(count),
                          "-pix_fmt", pixel_format, "-f", "rawvideo", "-")

        data = self.cache.get(f"{path.resolve()} {path.stat().st_mtime_ns} {size} {count} {layout}", decode)
        length = int(size[0] * size[1] * pixel_bytes)
        if len(data) < min(count, 2) * length:
            raise ValueError(f"{path} has too few frames")
        return [data[start:start + length] for start in range(0, len(data), length)]


def _frame_rate(path: Path) -> float:
    answer = subprocess.check_output(["ffprobe", "-v", "error", "-select_streams", "v:0", "-show_entries",
                                      "stream=avg_frame_rate", "-of", "default=nw=1:nk=1", path], text=True)
    frames, seconds = map(int, answer.split()[0].split("/"))
    return frames / seconds if seconds else 0


def mosaic(source: Footage, side: int, count: int) -> Footage:
    """Frames of `side` × `side` pictures. Unlike enlarged ones, they keep the detail of each pixel."""
    def frame(first: int) -> bytes:
        pictures = [source.planes((first * side * side + first + i) % len(source.frames)) for i in range(side * side)]
        return joined([np.block([[pictures[row * side + column][plane] for column in range(side)]
                                 for row in range(side)]) for plane in range(3)])

    return Footage.of(source.name, (source.size[0] * side, source.size[1] * side), [frame(i) for i in range(count)])


def pieces(source: Footage, side: int) -> Footage:
    """Each frame cut into `side` × `side` smaller ones."""
    frames = [joined([np.hsplit(np.vsplit(plane, side)[row], side)[column] for plane in source.planes(index)])
              for index in range(len(source.frames)) for row in range(side) for column in range(side)]
    return Footage.of(source.name, (source.size[0] // side, source.size[1] // side), frames)


def noise(size: Size, seed: int) -> bytes:
    return np.random.default_rng(seed).bytes(size[0] * size[1] * 3 // 2)


def black(size: Size) -> bytes:
    return b"\x10" * (size[0] * size[1]) + b"\x80" * (size[0] * size[1] // 2)
