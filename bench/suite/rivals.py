"""The live encoders that users would choose instead, run through FFmpeg on one thread with no lookahead."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .footage import ffmpeg, raw_input
from .video import FRAME_RATE, Footage, Video


@dataclass(frozen=True)
class Rival:
    name: str
    container: str
    options: str  # "{kbps}" stands for the bitrate.
    screen_options: str = ""

    def arguments(self, kbps: int, screen: bool) -> list[str]:
        """One key frame, and a VBV buffer of 500 ms."""
        return (f"-threads 1 {self.options.format(kbps=kbps)} {self.screen_options if screen else ''} "
                f"-b:v {kbps}k -maxrate {kbps}k -bufsize {kbps // 2}k -g 9999 -f {self.container}").split()


def _x264(preset: str) -> Rival:
    return Rival(f"x264 `{preset}`", "h264", f"-c:v libx264 -preset {preset} -tune psnr,zerolatency")


# An equal least and greatest rate selects constant bitrate, as WebRTC does. Adaptive quantisation is off, as in x264's
# tuning for PSNR.
_REAL_TIME = "-minrate {kbps}k -lag-in-frames 0 -aq-mode 0"

ANCHOR = _x264("veryfast")
RIVALS = [
    _x264("ultrafast"),
    _x264("medium"),
    Rival("VP9, real time, `cpu-used` 7", "ivf", f"-c:v libvpx-vp9 -deadline realtime -cpu-used 7 {_REAL_TIME}",
          "-tune-content screen"),
    Rival("AV1 (libaom), real time, `cpu-used` 8", "ivf", f"-c:v libaom-av1 -usage realtime -cpu-used 8 {_REAL_TIME}",
          "-aom-params tune-content=screen"),
]


def round_trip(rival: Rival, source: Footage, kbps: int, screen: bool) -> tuple[list[int], Video]:
    """The sizes of the coded frames, and their pictures."""
    with tempfile.TemporaryDirectory() as folder:
        raw, stream = Path(folder, "raw"), Path(folder, "stream")
        with raw.open("wb") as file:
            file.writelines(source.frames)
        ffmpeg("-framerate", str(FRAME_RATE), *raw_input(source.size, "yuv420p", str(raw)),
               *rival.arguments(kbps, screen), stream)
        sizes = subprocess.check_output(["ffprobe", "-v", "error", "-f", rival.container, "-show_entries",
                                         "packet=size", "-of", "default=nw=1:nk=1", stream], text=True)
        pictures = ffmpeg("-f", rival.container, "-i", stream, "-vf", "settb=1/30,setpts=N,fps=30",
                          "-pix_fmt", "yuv420p", "-f", "rawvideo", "-")
    length = len(source.frames[0])
    frames = [memoryview(pictures)[start:start + length] for start in range(0, len(pictures), length)]
    return list(map(int, sizes.split())), Video(source.caps, frames)
