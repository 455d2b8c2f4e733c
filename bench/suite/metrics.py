"""Measures of picture quality, and of bytes at equal quality."""

import math
import re
import tempfile
from typing import Iterable, NamedTuple, Sequence

import numpy as np

from .footage import ffmpeg, raw_input
from .video import Footage, Video


class Point(NamedTuple):
    """One setting on one file."""
    frame_bytes: float
    psnr: float
    ssim: float


Curve = Sequence[Point]


def squared_errors(source: Footage, decoded: Video) -> list[float]:
    """For each frame, the mean over all samples of all planes, with the range as 1."""
    if decoded.sizes() != source.sizes():
        raise ValueError(f"{source.name}: frames are missing or of another size after decoding")
    sample = np.uint8 if source.depth == 8 else np.uint16
    errors = []
    for before, after in zip(source.frames, decoded.frames):
        difference = np.subtract(np.frombuffer(before, sample), np.frombuffer(after, sample), dtype=np.int16)
        total = np.einsum("i,i", difference, difference, dtype=np.int64)
        errors.append(float(total) / difference.size / (2 ** source.depth - 1) ** 2)
    return errors


def similarities(source: Footage, decoded: Video) -> list[float]:
    """FFmpeg's SSIM of each frame's 8-bit luma."""
    with tempfile.NamedTemporaryFile() as first, tempfile.NamedTemporaryFile() as second:
        for file, video in (first, source), (second, decoded):
            file.writelines(memoryview(frame)[:source.pixels] for frame in video.frames)
            file.flush()
        log = ffmpeg(*raw_input(source.size, "gray", first.name), *raw_input(source.size, "gray", second.name),
                     "-lavfi", "ssim=stats_file=-", "-f", "null", "-")
    return [float(value) for value in re.findall(rb"Y:(\S+)", log)]


def decibels(error: float) -> float:
    return -10 * math.log10(error) if error > 0 else math.inf


def mean(values: Iterable[float]) -> float:
    return float(np.mean(list(values)))


def geometric_mean(values: Iterable[float]) -> float:
    return math.exp(mean(map(math.log, values)))


def bytes_ratio(curve: Curve, anchor: Curve, measure: str) -> float:
    """The Bjøntegaard rate: from the mean difference of log bytes over the shared range, interpolated linearly."""
    ours, theirs = (np.array(sorted((getattr(point, measure), math.log(point.frame_bytes)) for point in points
                                    if math.isfinite(getattr(point, measure)))).T for points in (curve, anchor))
    low, high = max(ours[0][0], theirs[0][0]), min(ours[0][-1], theirs[0][-1])
    if low >= high:
        return math.nan
    qualities = np.linspace(low, high, 200)
    return math.exp(mean(np.interp(qualities, ours[0], ours[1]) - np.interp(qualities, theirs[0], theirs[1])))
