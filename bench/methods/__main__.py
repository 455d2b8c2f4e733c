"""Puts each claim of the papers to the test, and writes the tables and the plot of docs/methods.md."""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import Sequence

from suite.bench import Bench
from suite.compression import JPEG, JPEG_QUALITIES, by_quality
from suite.curves import Contender, Curves, against, curve_of_each, plot
from suite.elements import METHODS, tpenc
from suite.footage import DEBIAN_PHOTOGRAPHS, DEBIAN_SCREEN, Cache, Library
from suite.metrics import Point, mean
from suite.pipelines import Runner, Stage
from suite.report import Progress, Report, change

from .counted import ADAPTIVE, FIXED, Counter, Counts, Price, with_dcs_and_signs

ROOT = Path(__file__).resolve().parents[2]
QUALITY = 75
FINE_QUALITY = 92  # Has planes enough to drop.
DROPPED = range(8)
POINT_HEADINGS = ["kB", "PSNR, dB", "SSIM, dB"]
# With each block, the paper on diagonals sends a sign for every coefficient, the block's size and the step.
SERVICE_BITS = 63 + 2 + 8


def cells(points: Sequence[Point]) -> list[str]:
    size, psnr, ssim = map(mean, zip(*points))
    return [f"{size / 1000:.0f}", f"{psnr:.1f}", f"{ssim:.1f}"]


def at_each_setting(curves: Curves) -> list[Sequence[Point]]:
    return list(zip(*curves))


def encoded(counter: Counter, stage: Stage) -> Sequence[Point]:
    return at_each_setting(curve_of_each(counter.bench, counter.source, Contender([stage])))[0]


def as_built(counter: Counter, jpeg: Curves) -> None:
    """The methods as built"""
    settings = [f"method={method}" for method in METHODS] + [f"method=diagonal block-size={size}" for size in (4, 16)]
    rows = [["`jpegenc`", *cells(at_each_setting(jpeg)[JPEG_QUALITIES.index(QUALITY)]), "", ""]]
    rows += [[f"`{setting}`", *cells(encoded(counter, tpenc(f"{setting} quality={QUALITY}"))),
              *against(curve_of_each(counter.bench, counter.source, by_quality(setting)), jpeg)]
             for setting in settings]
    counter.bench.report.table([f"at quality {QUALITY}", *POINT_HEADINGS, "bytes against `jpegenc`, by PSNR",
                                "by SSIM"], rows)


def as_written(counter: Counter, jpeg: Curves) -> None:
    """The methods as written"""
    def with_service(name: str) -> Price:
        return lambda counts: counts[f"{name}.one_width"] + counts["dcs"] + SERVICE_BITS * counts["blocks"]

    readings: dict[str, tuple[str, Price, Price]] = {
        "diagonal": (FIXED, with_service("diagonal"), with_dcs_and_signs("diagonal.fitted")),
        "truncated": (FIXED, with_service("truncated"), with_dcs_and_signs("truncated.fitted")),
        "planes": (FIXED, lambda counts: counts["planes.one_width"], lambda counts: counts["planes.fitted"]),
        "clusters": (ADAPTIVE, with_dcs_and_signs("clusters.one_width"), with_dcs_and_signs("clusters.fitted")),
    }
    counter.bench.report.table(
        ["bytes against `jpegenc`", "as written, by PSNR", "by SSIM", "read kindly, by PSNR", "by SSIM"],
        [[f"`{method}`", *(cell for price in prices for cell in against(counter.curves(quantiser, price), jpeg))]
         for method, (quantiser, *prices) in readings.items()])


def diagonals(counter: Counter, _: Curves) -> None:
    """What diagonals are like"""
    def column(quality: int) -> list[str]:
        counts = counter.totals(quality)
        diagonal, truncated = (8 * sum(point.frame_bytes for point in encoded(counter, tpenc(
            f"method={method} quality={quality}"))) for method in ("diagonal", "truncated"))
        rest = diagonal - counts["codograms"] - counts["signs"] - counts["dcs"]
        return [*(f"{counts[name] / counts['live']:.0%}" for name in ("lone_ones", "differing")),
                *(f"{bits / diagonal:.1%}" for bits in (
                    rest, counts["signs"], counts["structural_signs"], counts["truncated_away"],
                    truncated - diagonal + counts["truncated_away"]))]

    titles = ["live diagonals that are a lone 1", "live diagonals whose neighbours all differ",
              "of `diagonal`'s bytes: bases and headers", "signs", "signs, were they structural numbers",
              "saved by truncation", "spent on its flags"]
    qualities = (40, QUALITY, FINE_QUALITY)
    counter.bench.report.table(["", *(f"quality {quality}" for quality in qualities)],
                               zip(titles, *map(column, qualities)))


def planes(counter: Counter, jpeg: Curves) -> None:
    """Plane by plane"""
    bench, source = counter.bench, counter.source

    def dropping(method: str) -> Curves:
        stream = bench.runner.run(tpenc(f"method={method} quality={FINE_QUALITY}"), source)
        return curve_of_each(bench, source, Contender([Stage(f"tpcut drop-planes={count}") for count in DROPPED],
                                                      stream=stream))

    dropped, afresh = dropping("planes"), curve_of_each(bench, source, by_quality("method=planes"))
    alone = [[outcome.point(lambda counts: counts["frame"])
              for outcome in counter.outcomes(f"{FINE_QUALITY} without-plane {plane}")] for plane in DROPPED]
    settings = at_each_setting(dropped)
    bench.report.table(["plane", *(f"{way}: {heading}" if index == 0 else heading
                                   for way in ("without it and those below", "without it alone")
                                   for index, heading in enumerate(POINT_HEADINGS))],
                       [["none", *cells(settings[0]), "", "", ""],
                        *([plane, *cells(points), *cells(alone[plane])] for plane, points in enumerate(settings[1:]))])
    counts = counter.totals(FINE_QUALITY)
    bench.report.text(f"Dropping planes takes {' by PSNR and '.join(against(dropped, afresh))} by SSIM, in bytes "
                      f"against encoding again. Along planes there are "
                      f"{counts['plane_runs'] / counts['coefficient_runs']:.2f} times as many runs as within "
                      "coefficients.")
    plot(bench, "planes", f"One frame of quality {FINE_QUALITY}, plane by plane", source.pixels, {
        "`tpcut`, method=planes": dropped, "`tpcut`, method=layered": dropping("layered"),
        "method=planes, encoded again": afresh, "`jpegenc`": jpeg})


def clusters(counter: Counter, _: Curves) -> None:
    """Sub-bands, clusters and the adaptive quantiser"""
    # Each row has a quantiser and a gathering, and so has its control.
    steps = {
        "sub-bands, against coefficients": ((FIXED, "sub_bands"), (FIXED, "coefficients")),
        "clusters, against sub-bands without them": ((FIXED, "clusters"), (FIXED, "sub_bands")),
        "δ × 18/16 and 15/16, against a fixed δ": ((ADAPTIVE, "clusters"), (FIXED, "clusters")),
        "δ × 2 and 1/2, against a fixed δ": (("2 0.5 equal", "clusters"), (FIXED, "clusters")),
        "nearly equal levels, against equal ones": (("1 1 near", "clusters"), (FIXED, "clusters")),
        "the same, with 0 near to 1": (("1 1 near-with-zeros", "clusters"), (FIXED, "clusters")),
    }

    def gain(coding: str, trial: tuple[str, str], control: tuple[str, str]) -> list[str]:
        return against(*(counter.curves(quantiser, with_dcs_and_signs(gathering + coding))
                         for quantiser, gathering in (trial, control)))

    counter.bench.report.table(["bytes", "read kindly, by PSNR", "by SSIM", "as built, by PSNR", "by SSIM"],
                               [[title, *gain(".fitted", *pair), *gain("_in_groups.range_code", *pair)]
                                for title, pair in steps.items()])
    counts: Counts = counter.totals(QUALITY, ADAPTIVE)
    real = encoded(counter, tpenc(f"method=clusters quality={QUALITY}"))
    ratio = with_dcs_and_signs("clusters_in_groups.range_code")(counts) / 8 / sum(point.frame_bytes for point in real)
    psnr = mean(outcome.psnr for outcome in counter.outcomes(f"{QUALITY} counts {ADAPTIVE}"))
    counter.bench.report.text(f"At quality {QUALITY}, the count as built is {change(ratio)} and "
                              f"{psnr - mean(point.psnr for point in real):+.2f} dB from real frames.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/methods/run", description=__doc__)
    parser.add_argument("photographs", nargs="*", type=Path, metavar="PHOTOGRAPH", help="default: Debian's")
    parser.add_argument("--with-debian", action="store_true", help="take Debian's files as well as the given ones")
    parser.add_argument("--output", type=Path, default=ROOT / "bench-output/methods", metavar="DIR")
    arguments = parser.parse_args()
    paths = arguments.photographs + (DEBIAN_PHOTOGRAPHS if arguments.with_debian or not arguments.photographs else [])
    for path in filter(lambda path: not path.is_file(), paths):
        parser.error(f"there is no file {path}")

    subprocess.run([ROOT / "scripts/build", "plugin/libgsttpcodec.so", "bench/pipeline_timer",
                    "bench/methods/experiments"], stdout=sys.stderr, check=True)
    progress = Progress()
    bench = Bench(Library(paths, [], [], DEBIAN_SCREEN, Cache(arguments.output / "cache")),
                  Runner(ROOT / "build", 1, False, progress), Report(arguments.output, progress))
    counter = Counter(bench, bench.library.photographs())
    jpeg = curve_of_each(bench, counter.source, JPEG)
    for section in as_built, as_written, diagonals, planes, clusters:
        progress.section(section.__name__)
        bench.report.text(f"## {section.__doc__}")
        section(counter, jpeg)
    progress.section(f"wrote {arguments.output / 'results.md'}")


if __name__ == "__main__":
    main()
