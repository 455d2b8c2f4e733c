"""How closely frames keep to their budget of the bitrate."""

import tempfile
from typing import NamedTuple, Sequence

from .bench import Bench
from .elements import PREDICTED, TPCUT, TPDEC, tpenc
from .footage import black, ffmpeg, noise, raw_input
from .metrics import decibels, mean, squared_errors
from .pipelines import Stage
from .video import FULL_HD, Footage, Video, frame_budget, kbps_for

RATES = (1000, 2000, 4000, 8000, 20000, 50000)
HD = (1280, 720)
EXTREMES = 4


class Use(NamedTuple):
    """The part of its budget that one frame takes."""
    part: float
    could_fill: bool
    photograph: bool


def _uses(bench: Bench, stage: Stage, video: Video, most: Sequence[int], rates: Sequence[int]) -> list[Use]:
    """`most` is how many bytes each frame has to offer."""
    sizes = bench.runner.run(stage.each("bitrate", rates), video).sizes()
    if len(sizes) != len(video.frames):
        raise ValueError(f"{stage.elements} skipped frames")
    return [Use(size / frame_budget(kbps), offer >= frame_budget(kbps), index < len(sizes) - EXTREMES)
            for index, (size, kbps, offer) in enumerate(zip(sizes, rates, most))]


def _row(name: str, runs: list[list[Use]]) -> list[object]:
    uses = [use for run in runs for use in run]
    means = (mean(use.part for use in uses if use.could_fill and use.photograph == kind) for kind in (True, False))
    return [name, len(uses), sum(use.part > 1 for use in uses), f"{max(uses).part:.2%}",
            *(f"{value:.1%}" for value in means)]


def _with_extremes(photographs: Footage) -> Footage:
    size = photographs.size
    extremes = [noise(size, seed) if seed % 2 else black(size) for seed in range(EXTREMES)]
    return Footage.of("", size, [*photographs.frames, *extremes])


def _tiny_cut(bench: Bench) -> None:
    runner, source = bench.runner, bench.library.photographs()
    stream = runner.run(tpenc(f"quality=98 ! tpcut bitrate={kbps_for(2000)}"), source)
    decoded = runner.run(TPDEC, stream)
    psnrs = [decibels(error) for error in squared_errors(source, decoded)]
    with tempfile.NamedTemporaryFile() as file:
        file.writelines(decoded.frames[:8])
        file.flush()
        ffmpeg(*raw_input(FULL_HD, "yuv420p", file.name), "-vf", f"scale=400:-2,tile=4x{1 + (len(psnrs) > 4)}",
               "-frames:v", "1", bench.report.folder / "2000-bytes.png")
    bench.report.text(f"Cut to 2,000 bytes, the 1080p photographs take {min(stream.sizes())} to {max(stream.sizes())} "
                      f"and have {min(psnrs):.1f} to {max(psnrs):.1f} dB.\n\n![Cut to 2,000 bytes](2000-bytes.png)")


def budgets(bench: Bench) -> None:
    """Frame budgets"""
    bench.report.text(f"Every frame is a scene cut: the photographs, black and noise, at {RATES[0]} to {RATES[-1]} "
                      "kbit/s. The mean is over the frames that `quality=98` makes at least as large as the budget.")
    rows = []
    for size in HD, FULL_HD:
        source = _with_extremes(bench.library.photographs(size))
        fine = bench.runner.run(tpenc("quality=98"), source)
        count = len(source.frames)
        steady = [[kbps] * count for kbps in RATES]
        changing = [[RATES[(first + i * 5) % len(RATES)] for i in range(count)] for first in (0, 3)]
        for name, stage, video in ("`tpenc`", tpenc(), source), ("`tpcut`", TPCUT, fine):
            for manner, runs in ("", steady), (", a new `bitrate` at every frame", changing):
                rows.append(_row(f"{name}, {size[1]}p{manner}",
                                 [_uses(bench, stage, video, fine.sizes(), rates) for rates in runs]))
    bench.report.table(["", "frames", "over their budget", "largest", "mean on photographs", "on noise"], rows)
    _tiny_cut(bench)


def refresh(bench: Bench) -> None:
    """Budgets of predicted frames"""
    clips = bench.library.clips()
    source = Footage.of("", clips[0].size, [frame for clip in clips for frame in clip.frames])
    kbps, half_second = 2000, 15
    bench.report.text(f"The clips end to end, at {kbps} kbit/s. Without `intra-refresh` the default buffer of "
                      "500 ms lets a half second take up to twice its budgets.")
    rows = []
    for properties in PREDICTED, f"{PREDICTED} intra-refresh=true":
        sizes = bench.runner.run(tpenc(f"{properties} bitrate={kbps}"), source).sizes()
        uses = [size / frame_budget(kbps) for size in sizes]
        windows = [mean(uses[start:start + half_second]) for start in range(max(1, len(uses) - half_second + 1))]
        rows.append([f"`{properties}`", len(uses), sum(use > 1 for use in uses), f"{max(uses):.0%}",
                     f"{max(windows):.1%}", f"{mean(uses):.1%}"])
    bench.report.table(["", "frames", "over their budget", "largest", "largest half second", "mean"], rows)
