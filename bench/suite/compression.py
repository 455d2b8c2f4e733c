"""Bytes beside the peers, at equal quality."""

from collections import defaultdict

from .bench import Bench
from .curves import Contender, Curves, against, curve_of_each, curve_of_whole, plot
from .elements import AVDEC_H264, PREDICTED, TPCUT, tpenc, x264enc
from .metrics import Curve, bytes_ratio
from .pipelines import Stage
from .report import change
from .video import Footage, kbps_for

JPEG_QUALITIES = (40, 60, 75, 85, 92)
JPEG = Contender([Stage(f"jpegenc idct-method=islow quality={quality}") for quality in JPEG_QUALITIES],
                 Stage("jpegdec idct-method=islow"))
# A little wider than the anchor's, so that the shared range is all of the anchor's.
QUALITIES = (25, 40, 60, 75, 85, 92, 96)


def by_quality(properties: str = "", qualities: tuple[int, ...] = QUALITIES) -> Contender:
    return Contender([tpenc(f"{properties} quality={quality}") for quality in qualities])


def photographs(bench: Bench) -> None:
    """Bytes against JPEG"""
    source = bench.library.photographs()
    anchors = curve_of_each(bench, source, JPEG)
    ours = curve_of_each(bench, source, by_quality())
    # A tenth off the sizes that `quality` gave, so that no bitrate is one that the codec chose itself.
    rates = [[kbps_for(point.frame_bytes * 1.1) for point in points] for points in zip(*ours)]
    contenders = {
        **{f"`tpenc speed-preset={preset}`": by_quality(f"speed-preset={preset}")
           for preset in ("veryfast", "medium")},
        "`tpenc` by `bitrate`": Contender([tpenc().each("bitrate", kbps) for kbps in rates]),
        "`tpenc quality=98`, then `tpcut`": Contender([TPCUT.each("bitrate", kbps) for kbps in rates],
                                                      stream=bench.runner.run(tpenc("quality=98"), source)),
        **{f"`x264enc` `{preset}`, intra only": Contender(
            [x264enc(preset, f"key-int-max=1 pass=quant quantizer={qp}") for qp in range(42, 17, -4)], AVDEC_H264)
           for preset in ("ultrafast", "veryfast")},
    }
    results = {"`tpenc` by `quality`": ours,
               **{name: curve_of_each(bench, source, contender) for name, contender in contenders.items()}}
    bench.report.table(["1080p photographs, bytes against `jpegenc`", "by PSNR", "by SSIM"],
                       [[name, *against(curves, anchors)] for name, curves in results.items()])
    plot(bench, "photographs", "1080p photographs", source.pixels, {**results, "`jpegenc`": anchors})


def _x264_by_quantiser(preset: str) -> Contender:
    return Contender([x264enc(preset, f"{PREDICTED} option-string=scenecut=0 pass=quant quantizer={qp}")
                      for qp in range(36, 15, -4)], AVDEC_H264)


def _by_quality_curves(bench: Bench, clip: Footage) -> dict[str, Curve]:
    qualities = (15, 35, 60, 80, 92, 97)
    contenders = {
        f"`tpenc {PREDICTED}`": by_quality(PREDICTED, qualities),
        "`tpenc`, key frames only": by_quality("", qualities),
        "`x264enc` `superfast`": _x264_by_quantiser("superfast"),
        "`x264enc` `ultrafast`": _x264_by_quantiser("ultrafast"),
    }
    return {name: curve_of_whole(bench, clip, contender) for name, contender in contenders.items()}


def _by_bitrate_curves(bench: Bench, clip: Footage) -> dict[str, Curve]:
    """At the bitrates that the anchor's quantisers give."""
    rates = [kbps_for(point.frame_bytes) for point in curve_of_whole(bench, clip, _x264_by_quantiser("ultrafast"))]
    ours = [kbps * 3 // 4 for kbps in rates]
    layered_rate = f"{PREDICTED} bitrate={{}} base-bitrate={{}}"
    contenders = {
        "`tpenc` without `base-bitrate`": Contender([tpenc(f"{PREDICTED} bitrate={kbps}") for kbps in ours]),
        "`tpcut` to a `base-bitrate` of half the `bitrate`": Contender(
            [tpenc(layered_rate.format(2 * kbps, kbps) + f" ! tpcut bitrate={kbps}") for kbps in ours]),
        "`tpenc` with that base layer, uncut": Contender(
            [tpenc(layered_rate.format(kbps, kbps // 2)) for kbps in rates]),
        "`x264enc` `ultrafast`": Contender([x264enc("ultrafast", f"{PREDICTED} bitrate={kbps}") for kbps in rates],
                                           AVDEC_H264),
    }
    return {name: curve_of_whole(bench, clip, contender) for name, contender in contenders.items()}


def _report_clips(bench: Bench, mode: str, clips: list[Footage], by_clip: list[dict[str, Curve]]) -> None:
    """The last contender is the anchor."""
    results: dict[str, list[Curve]] = defaultdict(list)
    for curves in by_clip:
        for name, curve in curves.items():
            results[name].append(curve)
    *ours, (_, anchors) = results.items()

    def each(curves: Curves) -> list[str]:
        return [change(bytes_ratio(curve, anchor, "psnr")) for curve, anchor in zip(curves, anchors)]

    bench.report.table([f"bytes against x264 `ultrafast zerolatency`, all by {mode}", "by PSNR", "by SSIM",
                        *(clip.name for clip in clips)],
                       [[name, *against(curves, anchors), *each(curves)] for name, curves in ours])
    plot(bench, f"clips-{mode}", f"960 × 544 clips, by {mode}", clips[0].pixels, results)


def clips_by_quality(bench: Bench) -> None:
    """Bytes of predicted frames against x264"""
    clips = bench.library.clips()
    _report_clips(bench, "quality", clips, [_by_quality_curves(bench, clip) for clip in clips])


def clips_by_bitrate(bench: Bench) -> None:
    """Bytes of predicted frames with a base layer"""
    clips = bench.library.clips()
    _report_clips(bench, "bitrate", clips, [_by_bitrate_curves(bench, clip) for clip in clips])
