"""Time a frame beside the peers, at equal PSNR."""

import timeit
from typing import Sequence

import numpy as np

from .bench import Bench
from .elements import AVDEC_H264, METHODS, PREDICTED, TPDEC, tpenc, x264enc
from .matching import BITRATE, QUALITY, Scale, errors_through, match_each, match_whole
from .metrics import decibels, geometric_mean, mean, squared_errors
from .paths import NARROW_PEERS, CodePath, code_paths
from .pipelines import Stage, Trial, in_parallel
from .report import times
from .video import FULL_HD, Footage, Video, kbps_for

JPEGDEC = Stage("jpegdec")


def _against_jpeg(bench: Bench, qualities: Sequence[int], scales: Sequence[Scale], paths: Sequence[CodePath]) -> None:
    runner, source = bench.runner, bench.library.photographs()
    trials: dict[tuple[str, str], Trial] = {}
    facts: dict[str, tuple[str, str, str]] = {}

    def enter(name: str, peer: str, encoder: Stage, decoder: Stage) -> None:
        stream = runner.run(encoder, source)
        errors = squared_errors(source, runner.run(decoder, stream))
        trials[name, "encode"], trials[name, "decode"] = Trial(encoder, source), Trial(decoder, stream)
        facts[name] = peer, f"{mean(map(decibels, errors)):.2f}", f"{mean(stream.sizes()) / 1000:.0f}"

    for quality in qualities:
        jpegenc = Stage(f"jpegenc quality={quality}")
        errors = errors_through(runner, source, jpegenc, JPEGDEC)
        ours = {scale.name: match_each(runner, source, tpenc(), scale, errors) for scale in scales}
        for path in paths:
            peer = f"`{jpegenc.elements}`" + (", SSE2" if path.narrow else "")
            held = NARROW_PEERS if path.narrow else {}
            enter(peer, peer, jpegenc.under(held), JPEGDEC.under(held))
            for mode, encoder in ours.items():
                name = f"`tpenc`, {path.name}" if len(ours) == 1 else f"`tpenc` by `{mode}`, as {quality}"
                enter(name, peer, encoder.under(path.environment), TPDEC.under(path.environment))

    ms = runner.race(trials)
    bench.report.table(
        ["1080p photographs", "PSNR, dB", "kB", "encode, ms", "decode, ms", "encoding speed", "decoding speed"],
        [[name, psnr, kilobytes, f"{ms[name, 'encode']:.2f}", f"{ms[name, 'decode']:.2f}",
          *(times(ms[peer, way] / ms[name, way]) for way in ("encode", "decode"))]
         for name, (peer, psnr, kilobytes) in facts.items()])


def _copy_ms(source: Footage) -> float:
    frames = [np.frombuffer(frame, np.uint8) for frame in source.frames]
    target = np.empty_like(frames[0])

    def copy_all() -> None:
        for frame in frames:
            np.copyto(target, frame)

    return min(timeit.repeat(copy_all, number=1, repeat=20)) * 1000 / len(frames)


def photographs(bench: Bench) -> None:
    """Speed against JPEG"""
    bench.report.text("Each photograph is encoded at the lowest setting that reaches JPEG's PSNR on it.")
    _against_jpeg(bench, (75, 92), (QUALITY, BITRATE), [CodePath("the fastest", "", {})])
    bench.report.text(f"A plain copy of the frame takes {_copy_ms(bench.library.photographs()):.3f} ms.")


def by_path(bench: Bench) -> None:
    """Speed against JPEG on each code path"""
    _against_jpeg(bench, [75], [QUALITY], code_paths())


def methods(bench: Bench) -> None:
    """Speed of the papers' methods"""
    runner, source = bench.runner, bench.library.photographs()
    held = {"TPC_SIMD": "avx2"} if any(path.name == "AVX2" for path in code_paths()) else {}
    encoders = {method: tpenc(f"method={method} quality=75").under(held) for method in METHODS}
    ms = runner.race({key: trial for method, encoder in encoders.items() for key, trial in [
        ((method, "encode"), Trial(encoder, source, passes=1)),
        ((method, "decode"), Trial(TPDEC.under(held), runner.run(encoder, source), passes=1))]})
    bench.report.table(
        [f"1080p photographs, `quality=75`{', AVX2' if held else ''}, frames a second", "encoding", "decoding"],
        [[f"`{method}`", *(f"{1000 / ms[method, way]:.0f}" for way in ("encode", "decode"))] for method in METHODS])


def cutter(bench: Bench) -> None:
    """Speed of tpcut"""
    runner, source = bench.runner, bench.library.photographs()
    fine = runner.run(tpenc("quality=98"), source)
    rates = [4000, kbps_for(min(fine.sizes()) / 2)]
    ms = runner.race({key: trial for kbps in rates for key, trial in [
        ((kbps, "encode"), Trial(tpenc(f"bitrate={kbps}"), source)),
        ((kbps, "cut"), Trial(Stage(f"tpcut bitrate={kbps}"), fine, passes=20))]})
    bench.report.table(
        ["1080p photographs, kbit/s", "`tpenc`, µs", "`tpcut` from `quality=98`, µs", "speed"],
        [[kbps, f"{ms[kbps, 'encode'] * 1000:.0f}", f"{ms[kbps, 'cut'] * 1000:.1f}",
          times(ms[kbps, "encode"] / ms[kbps, "cut"])] for kbps in rates])


def predicted(bench: Bench) -> None:
    """Speed of predicted frames"""
    runner = bench.runner
    bench.report.text(f"1080p with `{PREDICTED}`, at the lowest `quality` that reaches the PSNR of x264 `zerolatency` "
                      "at 8 Mbit/s: `ultrafast` for encoding, `superfast` for decoding. The first frame is not timed.")
    ultrafast, superfast = (x264enc(preset, f"bitrate=8000 {PREDICTED}") for preset in ("ultrafast", "superfast"))

    def trials_for(clip: Footage) -> dict[int, Trial]:
        theirs = runner.run(superfast, clip)
        errors = [errors_through(runner, clip, ultrafast, AVDEC_H264),
                  squared_errors(clip, runner.run(AVDEC_H264, theirs))]
        encoder, finer = match_whole(runner, clip, tpenc(PREDICTED), list(map(mean, errors)))
        entries: list[tuple[Stage, Video]] = [(ultrafast, clip), (encoder, clip), (AVDEC_H264, theirs),
                                              (TPDEC, runner.run(finer, clip))]
        return {column: Trial(*entry, passes=0) for column, entry in enumerate(entries)}

    clips = bench.library.clips(FULL_HD)
    results = {clip.name: list(runner.race(trials).values())
               for clip, trials in zip(clips, in_parallel(trials_for, clips))}
    results["geometric mean"] = [geometric_mean(column) for column in zip(*results.values())]
    bench.report.table(
        ["clip", "`x264enc`, ms", "`tpenc`, ms", "encoding speed", "`avdec_h264`, ms", "`tpdec`, ms", "decoding speed"],
        [[name, f"{ms[0]:.2f}", f"{ms[1]:.2f}", times(ms[0] / ms[1]), f"{ms[2]:.2f}", f"{ms[3]:.2f}",
          times(ms[2] / ms[3])] for name, ms in results.items()])


def still_screen(bench: Bench) -> None:
    """An unchanging screen"""
    runner, screen = bench.runner, bench.library.screen()
    encoders = {"key frames": tpenc(), "predicted frames": tpenc(PREDICTED)}
    streams = {name: runner.run(encoder, screen) for name, encoder in encoders.items()}
    ms = runner.race({key: trial for name in encoders for key, trial in [
        ((name, "encode"), Trial(encoders[name], screen, passes=0)),
        ((name, "decode"), Trial(TPDEC, streams[name], passes=0))]})
    bench.report.table(
        ["1080p, `quality=85`, after the first frame", "mean bytes", "most bytes", "encode, ms", "decode, ms"],
        [[name, f"{mean(stream.sizes()[1:]):.0f}", max(stream.sizes()[1:]), f"{ms[name, 'encode']:.2f}",
          f"{ms[name, 'decode']:.2f}"] for name, stream in streams.items()])
