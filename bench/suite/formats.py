"""Other layouts, depths and sizes than 8-bit I420 at 1080p, and lossless coding."""

import tempfile
from typing import Mapping

import numpy as np

from .bench import Bench
from .elements import PREDICTED, TPDEC, tpenc
from .footage import ffmpeg, mosaic, noise, pieces, raw_input
from .matching import errors_through
from .metrics import decibels, geometric_mean, mean, squared_errors
from .pipelines import Stage, Trial
from .report import times
from .video import FULL_HD, Footage, Video, kbps_for

ENCODER = tpenc("quality=75")
WAYS = ("encode", "decode")


def _race_both_ways(bench: Bench, sources: Mapping[str, Footage]) -> dict[tuple[str, str], float]:
    return bench.runner.race({key: trial for name, source in sources.items() for key, trial in [
        ((name, "encode"), Trial(ENCODER, source)),
        ((name, "decode"), Trial(TPDEC, bench.runner.run(ENCODER, source)))]})


def layouts(bench: Bench) -> None:
    """The layouts of cameras"""
    sources = {layout: bench.library.photographs(layout=layout) for layout in ("I420", "NV12", "YUY2")}
    ms = _race_both_ways(bench, sources)
    ns = {(name, way): time * 1e6 / len(sources[name].frames[0]) for (name, way), time in ms.items()}
    bench.report.table(
        ["1080p photographs, `quality=75`", "encode, ns a sample", "against I420", "decode", "against I420"],
        [[name, *(cell for way in WAYS for cell in (f"{ns[name, way]:.3f}", times(ns[name, way] / ns["I420", way])))]
         for name in sources])


def depths(bench: Bench) -> None:
    """10 bits against 8"""
    runner, deep = bench.runner, bench.library.photographs(layout="I420_10LE")
    shallow = Footage.of("", FULL_HD, [((np.frombuffer(frame, np.uint16) + 2) >> 2).clip(0, 255).astype(np.uint8)
                                       .tobytes() for frame in deep.frames])
    bench.report.text("The 8-bit pictures are the 10-bit ones rounded. PSNR is against the 10-bit ones.")
    rows = []
    for kbps in 5000, 20000, 60000:
        encoder = tpenc(f"bitrate={kbps}")
        widened = [(np.frombuffer(frame, np.uint8).astype(np.uint16) << 2).tobytes()
                   for frame in runner.run(TPDEC, runner.run(encoder, shallow)).frames]
        ten, eight = (np.array([decibels(error) for error in errors])
                      for errors in (errors_through(runner, deep, encoder), squared_errors(deep, Video("", widened))))
        rows.append([kbps, f"{ten.mean():.2f}", f"{eight.mean():.2f}", f"{(ten - eight).min():+.2f}"])
    bench.report.table(["1080p photographs, kbit/s", "10 bits, dB", "8 bits, dB", "least gain on a photograph"], rows)


def _ffv1_bytes(bench: Bench, frame: bytes, options: str) -> int:
    with tempfile.NamedTemporaryFile() as file:
        file.write(frame)
        file.flush()
        bench.runner.progress.step("FFV1")
        return len(ffmpeg(*raw_input(FULL_HD, "yuv420p", file.name), "-c:v", "ffv1", *options.split(),
                          "-f", "rawvideo", "-"))


def lossless(bench: Bench) -> None:
    """Lossless"""
    runner, source = bench.runner, bench.library.photographs()
    stream = runner.run(tpenc("lossless=true"), source)
    if runner.run(TPDEC, stream).frames != source.frames:
        raise ValueError("the pictures did not come back bit for bit")
    rows = [["bits a pixel", f"{mean(stream.sizes()) * 8 / source.pixels:.2f}"]]
    for name, options in ("FFmpeg's defaults", ""), ("range coder and large contexts", "-coder range_tab -context 1"):
        ratios = (len(ours) / _ffv1_bytes(bench, frame, options) for ours, frame in zip(stream.frames, source.frames))
        rows.append([f"size against FFV1, {name}", times(geometric_mean(ratios))])

    kbps = kbps_for(source.pixels * 0.5 / 8)
    cut, lossy = (mean(map(decibels, errors_through(runner, source, tpenc(f"{properties} bitrate={kbps}"))))
                  for properties in ("lossless=true ! tpcut", ""))
    rows.append(["cut to 0.5 bit a pixel, against a lossy encode of that size", f"{cut - lossy:+.2f} dB"])
    bench.report.table(["1080p photographs, `lossless=true`", ""], rows)


def sizes(bench: Bench) -> None:
    """Small and large frames"""
    runner, photographs = bench.runner, bench.library.photographs()
    bench.report.text("The other sizes are pieces and mosaics of the 1080p photographs, so a pixel has the same "
                      "detail. Memory is the growth of the resident set, with the buffers that come out.")
    sources = {"640 × 360": pieces(photographs, 3), "1080p": photographs, "8K": mosaic(photographs, 4, 2)}
    ms = _race_both_ways(bench, sources)
    megabytes = {(name, way): runner.megabytes(*run) for name, source in sources.items()
                 for way, run in zip(WAYS, [(ENCODER, source), (TPDEC, runner.run(ENCODER, source))])}

    def cells(values: Mapping[tuple[str, str], float], name: str) -> list[str]:
        scale = sources[name].pixels / photographs.pixels
        return [f"{values[name, way]:.2f} ({times(values[name, way] / scale / values['1080p', way])})" for way in WAYS]

    bench.report.table(["`quality=75` (a pixel against 1080p)", "encode, ms", "decode, ms", "encoder, MB",
                        "decoder, MB"], [[name, *cells(ms, name), *cells(megabytes, name)] for name in sources])


def threads(bench: Bench) -> None:
    """Two threads"""
    source = mosaic(bench.library.photographs(), 2, 4)
    stream = bench.runner.run(ENCODER, source)
    elements: dict[str, Video] = {"tpenc quality=75": source, "tpenc bitrate=100000": source, "tpdec": stream}
    ms = bench.runner.race({(element, count): Trial(Stage(f"{element} threads={count}"), video)
                            for element, video in elements.items() for count in (1, 2)}, wall_time=True)
    bench.report.table(["one 4K frame, wall time", "one thread, ms", "two threads, ms", "speed"],
                       [[f"`{element}`", f"{ms[element, 1]:.2f}", f"{ms[element, 2]:.2f}",
                         times(ms[element, 1] / ms[element, 2])] for element in elements])


def memory(bench: Bench) -> None:
    """Memory"""
    runner, photographs = bench.runner, bench.library.photographs()
    noisy = Footage.of("noise", FULL_HD, [noise(FULL_HD, seed) for seed in (1, 2)])
    cases = [(photographs, "quality=85"), (photographs, "bitrate=20000"), (photographs, "lossless=true"),
             (noisy, "quality=100"), (bench.library.clips(FULL_HD)[0], f"{PREDICTED} bitrate=8000")]
    bench.report.table(
        ["1080p, growth of the resident set", "encoder, MB", "decoder, MB"],
        [[f"{source.name}, `{properties}`", f"{runner.megabytes(tpenc(properties), source):.1f}",
          f"{runner.megabytes(TPDEC, runner.run(tpenc(properties), source)):.1f}"] for source, properties in cases])
