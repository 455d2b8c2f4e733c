"""Runs pipelines in real time through the program `trial`."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Sequence

import numpy as np

from suite.video import FRAME_RATE, Footage, Size

ROOT = Path(__file__).resolve().parents[2]
CAMERA = "appsrc name=camera is-live=true format=time max-bytes=0"
SCREEN = "fakesink name=screen async=false"


class Stage(NamedTuple):
    """The path until `end` seconds. Without a rate it has no bottleneck, and otherwise a queue of 100 ms."""
    end: float
    kbps: int = 0
    loss: float = 0
    burst: int = 1


class Ends(NamedTuple):
    sender: str
    receiver: str


class Clip(NamedTuple):
    path: Path
    size: Size

    @staticmethod
    def of(footage: Footage, folder: Path, there_and_back: bool = True) -> "Clip":
        """Played forwards and then backwards, a clip repeats without a jump."""
        path = folder / f"{footage.name}-{footage.size[1]}.yuv"
        with path.open("wb") as file:
            file.writelines([*footage.frames, *(footage.frames[-2:0:-1] if there_and_back else [])])
        return Clip(path, footage.size)

    def arguments(self) -> list[str]:
        return [str(self.path), *map(str, self.size)]


def tpc(encoder: str, sink: str = "", source: str = "") -> Ends:
    return Ends(f"{CAMERA} ! tpenc {encoder} ! tpsink host=127.0.0.1 port={{out}} sync=false {sink}",
                f"tpsrc name=in address=127.0.0.1 port=0 {source} ! tpdec name=mark ! {SCREEN} sync=false")


def raw() -> Ends:
    return Ends(f"{CAMERA} ! tpsink host=127.0.0.1 port={{out}} sync=false", tpc("").receiver)


@dataclass
class Trial:
    """Columns of frames and of packets. Times are in seconds."""
    captured: np.ndarray
    delay: np.ndarray  # Negative: not shown.
    psnr: np.ndarray
    sent: np.ndarray
    size: np.ndarray
    queued: np.ndarray  # Negative: lost.

    def between(self, start: float, end: float) -> "Trial":
        frames = (self.captured >= start) & (self.captured < end)
        packets = (self.sent >= start) & (self.sent < end)
        return Trial(self.captured[frames], self.delay[frames], self.psnr[frames],
                     self.sent[packets], self.size[packets], self.queued[packets])

    def kbps(self, start: float, end: float) -> float:
        return float(self.between(start, end).size.sum()) / 125 / (end - start)

    def shown_times(self) -> np.ndarray:
        return (self.captured + self.delay)[self.delay >= 0]

    def delay_ms(self, percentile: float) -> float:
        return 1000 * float(np.percentile(self.delay[self.delay >= 0], percentile))

    def overall_psnr(self) -> float:
        return -10 * float(np.log10(np.mean(10 ** (-self.psnr / 10))))


@dataclass
class Programs:
    build: Path

    def environment(self) -> dict[str, str]:
        return {**os.environ, "GST_PLUGIN_PATH": str(self.build / "plugin")}

    def output(self, program: str, *arguments: str) -> list[str]:
        return subprocess.check_output([self.build / "bench/live" / program, *arguments], text=True,
                                       env=self.environment()).splitlines()

    def trial(self, clip: Clip, ends: Ends, stages: Sequence[Stage], pictures: str = "measure", delay_ms: int = 20,
              frame_rate: int = FRAME_RATE) -> Trial:
        schedule = " ".join(str(value) for stage in stages for value in stage)
        lines = [line.split() for line in self.output("trial", *clip.arguments(), str(frame_rate), str(delay_ms),
                                                      *ends, schedule, pictures)]
        frames, packets = (np.array([line[1:] for line in lines if line[0] == kind], float).reshape(-1, 3).T
                           for kind in ("frame", "packet"))
        if not (frames[1] >= 0).any():
            raise RuntimeError(f"no frame came through {ends.receiver}")
        return Trial(*frames, *packets)


def built(*more: str) -> Programs:
    names = "callers", "contestant", "shape", "simulate", "trial", "viewers"
    programs = ["tools/tpc", *(f"bench/live/{name}" for name in names)]
    subprocess.run([ROOT / "scripts/build", "plugin/libgsttpcodec.so", *programs, *more], stdout=2, check=True)
    return Programs(ROOT / "build")
