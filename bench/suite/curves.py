"""Rate-quality curves: measuring, comparing and plotting them."""

import hashlib
import json
import math
import subprocess
from dataclasses import dataclass
from functools import cache
from typing import Mapping, Sequence

from .bench import Bench
from .elements import TPDEC
from .metrics import Curve, Point, bytes_ratio, decibels, geometric_mean, mean, similarities, squared_errors
from .pipelines import Stage, in_parallel
from .report import change
from .video import Footage, Video

Curves = Sequence[Curve]  # One for each file.
MEASURES = ("psnr", "ssim")


@dataclass(frozen=True)
class Contender:
    """A stage for each point of a curve. It starts from `stream` if there is one, else from the footage."""
    stages: Sequence[Stage]
    decoder: Stage = TPDEC
    stream: Video | None = None


@cache
def peer_versions() -> str:
    """They change when a peer's results might."""
    libraries = " ".join(f"/usr/lib*/*/lib{name}.so.*" for name in ("jpeg", "x264", "vpx", "aom"))
    command = f"gst-inspect-1.0 --version; ffmpeg -version; ls -l {libraries}"
    return subprocess.run(command, shell=True, capture_output=True, text=True).stdout


def _frame_results(bench: Bench, source: Footage, contender: Contender) -> list[list[list[float]]]:
    """For each stage, a list of the frames' sizes, one of their errors and one of their similarities."""
    def measure(stage: Stage) -> list[list[float]]:
        stream = bench.runner.run(stage, contender.stream or source)
        decoded = bench.runner.run(contender.decoder, stream)
        return [list(stream.sizes()), squared_errors(source, decoded), similarities(source, decoded)]

    def measure_all() -> bytes:
        return json.dumps(in_parallel(measure, contender.stages)).encode()

    if contender.decoder == TPDEC:
        return json.loads(measure_all())
    content = hashlib.sha256(b"".join(source.frames)).hexdigest()
    return json.loads(bench.library.cache.get(f"{content} {contender} {peer_versions()}", measure_all))


def curve_of_each(bench: Bench, photographs: Footage, contender: Contender) -> Curves:
    points = [[Point(size, decibels(error), decibels(1 - similarity)) for size, error, similarity in zip(*result)]
              for result in _frame_results(bench, photographs, contender)]
    return list(zip(*points))


def curve_of_whole(bench: Bench, clip: Footage, contender: Contender) -> Curve:
    return [Point(mean(sizes), decibels(mean(errors)), decibels(1 - mean(similarity)))
            for sizes, errors, similarity in _frame_results(bench, clip, contender)]


def against(curves: Curves, anchors: Curves) -> list[str]:
    """Cells for the change in bytes by PSNR and by SSIM, as the geometric mean over the files."""
    return [change(geometric_mean(bytes_ratio(curve, anchor, measure) for curve, anchor in zip(curves, anchors)))
            for measure in MEASURES]


def plot(bench: Bench, name: str, title: str, pixels: int, contenders: Mapping[str, Curves]) -> None:
    """Each point is the mean over the files at one setting."""
    from matplotlib.figure import Figure  # Slow to import, and most sections plot nothing.

    figure = Figure(figsize=(11, 4.6), layout="constrained")
    figure.suptitle(title)
    for axes, measure in zip(figure.subplots(1, 2), MEASURES):
        for label, curves in contenders.items():
            settings = list(zip(*curves))
            axes.plot([geometric_mean(point.frame_bytes for point in points) * 8 / pixels for points in settings],
                      [mean(getattr(point, measure) for point in points) for points in settings],
                      "o-" if "`tp" in label else "s--", label=label.replace("`", ""), markersize=3, linewidth=1.2)
        axes.set(xscale="log", xlabel="bits a pixel", ylabel=f"{measure.upper()}, dB")
        low, high = axes.get_xlim()
        ticks = [digit * 10.0 ** power for power in range(math.floor(math.log10(low)), 2) for digit in (1, 2, 5)]
        ticks = [tick for tick in ticks if low <= tick <= high]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    axes.legend(fontsize=8, loc="lower right")
    figure.savefig(bench.report.folder / f"{name}.png", dpi=100)
    bench.report.text(f"![{title}]({name}.png)")
