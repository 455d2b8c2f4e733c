"""Bytes and speed at live bitrates, beside x264, VP9 and AV1."""

import hashlib
import json
from typing import NamedTuple, Sequence

from .bench import Bench
from .curves import against, peer_versions, plot
from .elements import AVDEC_H264, TPDEC, tpenc, x264enc
from .metrics import Curve, Point, bytes_ratio, decibels, geometric_mean, mean, similarities, squared_errors
from .paths import NARROW_PEERS, NARROW_X264, CodePath, code_paths
from .pipelines import Stage, Trial, in_parallel
from .report import change, times
from .rivals import ANCHOR, RIVALS, Rival, round_trip
from .video import Footage, Video

RATES = (500, 1200, 3000)
ONE_KEY_FRAME = "key-int-max=9999"
PRESETS = ("ultrafast", "veryfast", "medium")


class Case(NamedTuple):
    source: Footage
    rates: Sequence[int] = RATES
    screen: bool = False


def _encoder(preset: str, kbps: int) -> Stage:
    return tpenc(f"bitrate={kbps} {ONE_KEY_FRAME} speed-preset={preset}")


def _point(source: Footage, sizes: Sequence[int], decoded: Video) -> Point:
    """PSNR is the mean of the frames' own."""
    return Point(mean(sizes), mean(map(decibels, squared_errors(source, decoded))),
                 decibels(1 - mean(similarities(source, decoded))))


def _our_curve(bench: Bench, case: Case, preset: str) -> Curve:
    def measure(kbps: int) -> Point:
        stream = bench.runner.run(_encoder(preset, kbps), case.source)
        return _point(case.source, stream.sizes(), bench.runner.run(TPDEC, stream))

    return in_parallel(measure, case.rates)


def _rival_curve(bench: Bench, case: Case, rival: Rival) -> Curve:
    def measure(kbps: int) -> Point:
        bench.runner.progress.step(f"{rival.name} on {case.source.name}")
        return _point(case.source, *round_trip(rival, case.source, kbps, case.screen))

    content = hashlib.sha256(b"".join(case.source.frames)).hexdigest()
    key = f"{content} {[rival.arguments(kbps, case.screen) for kbps in case.rates]} {peer_versions()}"
    points = bench.library.cache.get(key, lambda: json.dumps(in_parallel(measure, case.rates)).encode())
    return [Point(*point) for point in json.loads(points)]


def _report(bench: Bench, name: str, title: str, cases: list[Case]) -> None:
    anchors = [_rival_curve(bench, case, ANCHOR) for case in cases]
    results = {**{f"`tpenc` `{preset}`": [_our_curve(bench, case, preset) for case in cases] for preset in PRESETS},
               **{rival.name: [_rival_curve(bench, case, rival) for case in cases] for rival in RIVALS}}
    apart = cases if len(cases) > 1 else []
    bench.report.table(
        [f"{title}, bytes against {ANCHOR.name}", "by PSNR", "by SSIM", *(case.source.name for case in apart)],
        [[contender, *against(curves, anchors),
          *(change(bytes_ratio(curve, anchor, "psnr")) for curve, anchor, _ in zip(curves, anchors, apart))]
         for contender, curves in results.items()])
    plot(bench, name, title, cases[0].source.pixels, {**results, ANCHOR.name: anchors})


def clips(bench: Bench) -> None:
    """Bytes at live bitrates"""
    halved = [kbps // 2 for kbps in RATES]
    cases = [Case(source, halved if calm else RATES) for source, calm in bench.library.live_clips()]
    _report(bench, "live", "960 × 544 clips", cases)


def screen(bench: Bench) -> None:
    """Bytes of a screen at live bitrates"""
    _report(bench, "live-screen", "A 1728 × 1080 screen", [Case(bench.library.live_screen(), screen=True)])


def _speed_sets(bench: Bench) -> list[tuple[str, list[Footage], int]]:
    return [("960 × 544 at 1,200 kbit/s", [source for source, _ in bench.library.live_clips()], 1200),
            ("1080p at 6,000 kbit/s", bench.library.large_clips(), 6000)]


def _race(bench: Bench, sources: list[Footage], kbps: int, presets: Sequence[str], path: CodePath) -> list[list[str]]:
    """A row for the peers, and one for each preset: the times of encoding and decoding, and then the speeds."""
    runner = bench.runner
    held = NARROW_PEERS if path.narrow else {}
    theirs = x264enc("veryfast", f"bitrate={kbps} vbv-buf-capacity=500 {ONE_KEY_FRAME} {NARROW_X264 if held else ''}")
    pairs = [(theirs, AVDEC_H264.under(held)),
             *((_encoder(preset, kbps).under(path.environment), TPDEC.under(path.environment)) for preset in presets)]
    by_clip = []
    for source in sources:
        entries: list[tuple[Stage, Video]] = []
        for encoder, decoder in pairs:
            entries += [(encoder, source), (decoder, runner.run(encoder, source))]
        by_clip.append(runner.race({i: Trial(*entry, passes=0) for i, entry in enumerate(entries)}).values())
    ms = [geometric_mean(column) for column in zip(*by_clip)]
    return [[f"{encode:.2f}", f"{decode:.2f}", times(ms[0] / encode), times(ms[1] / decode)]
            for encode, decode in zip(ms[::2], ms[1::2])]


def speed(bench: Bench) -> None:
    """Speed at live bitrates"""
    bench.report.text("Both sides run at the same bitrate, with one key frame, which is not timed.")
    names = ["`x264enc` `veryfast` and `avdec_h264`", *(f"`tpenc` `{preset}`" for preset in PRESETS)]
    for title, sources, kbps in _speed_sets(bench):
        rows = _race(bench, sources, kbps, PRESETS, CodePath("the fastest", "", {}))
        bench.report.table([f"{title}, geometric mean", "encode, ms", "decode, ms", "encoding speed", "decoding speed"],
                           [[name, *row] for name, row in zip(names, rows)])


def by_path(bench: Bench) -> None:
    """Speed of format 2 on each code path"""
    bench.report.text("As `live-speed`. Beside SSE4, x264 and FFmpeg are held to SSE4 too.")
    presets = PRESETS[1:]
    for title, sources, kbps in _speed_sets(bench):
        bench.report.table(
            [f"{title}, speed against the peers", *(f"`{preset}`: {way}" for preset in presets
                                                    for way in ("encoding", "decoding"))],
            [[path.name, *(speed for row in _race(bench, sources, kbps, presets, path)[1:] for speed in row[2:])]
             for path in code_paths()])
