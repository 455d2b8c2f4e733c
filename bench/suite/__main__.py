"""Measures tpcodec beside jpegenc and x264enc, and writes Markdown tables and rate-quality plots."""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import Callable

from . import arm, budgets, compression, formats, live, speed, stages
from .bench import Bench
from .footage import DEBIAN_CLIPS, DEBIAN_PHOTOGRAPHS, DEBIAN_SCREEN, Cache, Library
from .paths import processor
from .pipelines import Runner
from .report import Progress, Report

ROOT = Path(__file__).resolve().parents[2]

# A section's docstring is its heading.
SECTIONS: dict[str, Callable[[Bench], None]] = {
    "bytes": compression.photographs,
    "speed": speed.photographs,
    "paths": speed.by_path,
    "arm": arm.instructions,
    "stages": stages.stages,
    "cut-speed": speed.cutter,
    "budgets": budgets.budgets,
    "methods": speed.methods,
    "layouts": formats.layouts,
    "depths": formats.depths,
    "lossless": formats.lossless,
    "sizes": formats.sizes,
    "threads": formats.threads,
    "memory": formats.memory,
    "live": live.clips,
    "live-screen": live.screen,
    "live-speed": live.speed,
    "live-paths": live.by_path,
    "clips": compression.clips_by_quality,
    "base-layer": compression.clips_by_bitrate,
    "refresh": budgets.refresh,
    "clip-speed": speed.predicted,
    "screen": speed.still_screen,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bench/run", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="sections:\n" + "\n".join(f"  {name:12}{section.__doc__}" for name, section in SECTIONS.items()))
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all")
    parser.add_argument("--photographs", nargs="+", type=Path, default=[], metavar="FILE",
                        help="two or more, so that successive frames differ; default: Debian's")
    parser.add_argument("--clips", nargs="+", type=Path, default=[], metavar="FILE", help="default: Debian's")
    parser.add_argument("--calm-clips", nargs="+", type=Path, default=[], metavar="FILE",
                        help="clips with little motion, such as a talking head, for `live` at half its bitrates")
    parser.add_argument("--large-clips", nargs="+", type=Path, default=[], metavar="FILE",
                        help="for `live-speed` and `live-paths` at 1080p; default: --clips")
    parser.add_argument("--screen", type=Path, default=DEBIAN_SCREEN, metavar="FILE", help="default: Debian's")
    parser.add_argument("--with-debian", action="store_true", help="take Debian's files as well as the given ones")
    parser.add_argument("--rounds", type=int, default=4, help="times are the best of this many (default: 4)")
    parser.add_argument("--processor-time", action="store_true",
                        help="leave out the time that other programs take, for rough figures on a busy machine")
    parser.add_argument("--build", type=Path, metavar="DIR", help="measure this build as it is")
    parser.add_argument("--output", type=Path, default=ROOT / "bench-output", metavar="DIR")
    arguments = parser.parse_args()

    for name in arguments.sections:
        if name not in SECTIONS:
            parser.error(f"there is no section {name}; choose from {', '.join(SECTIONS)}")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    for files, debian in (arguments.photographs, DEBIAN_PHOTOGRAPHS), (arguments.clips, DEBIAN_CLIPS):
        if arguments.with_debian or not files:
            files += debian
    if len(arguments.photographs) < 2:
        parser.error("give at least two photographs, or add --with-debian")
    for path in [*arguments.photographs, *arguments.clips, *arguments.calm_clips, *arguments.large_clips,
                 arguments.screen]:
        if not path.is_file():
            parser.error(f"there is no file {path}")
    return arguments


def describe(arguments: argparse.Namespace) -> str:
    gstreamer = subprocess.check_output(["gst-inspect-1.0", "--version"], text=True).splitlines()[1]
    return (f"{processor()}, {gstreamer}. Times are "
            f"{'processor' if arguments.processor_time else 'wall'} time a frame from `appsrc` to `fakesink`, "
            f"on one thread unless stated, the best of {arguments.rounds} interleaved rounds.\n\n"
            f"Photographs: {', '.join(path.name for path in arguments.photographs)}.\n"
            f"Clips: {', '.join(path.name for path in arguments.clips + arguments.calm_clips)}.")


def main() -> None:
    arguments = parse_arguments()
    progress = Progress()
    names = arguments.sections or list(SECTIONS)
    failures = []
    if arguments.build is None:
        subprocess.run([ROOT / "scripts/build", "plugin/libgsttpcodec.so", "bench/pipeline_timer"],
                       stdout=sys.stderr, check=True)
    bench = Bench(Library(arguments.photographs, arguments.clips, arguments.calm_clips, arguments.screen,
                          Cache(arguments.output / "cache"), arguments.large_clips),
                  Runner((arguments.build or ROOT / "build").resolve(), arguments.rounds, arguments.processor_time,
                         progress),
                  Report(arguments.output, progress))
    bench.report.text(f"# Benchmark results\n\n{describe(arguments)}")
    for number, name in enumerate(names, 1):
        progress.section(f"[{number}/{len(names)}] {name}")
        bench.report.text(f"## {SECTIONS[name].__doc__}")
        try:
            SECTIONS[name](bench)
        except (OSError, RuntimeError, ValueError, subprocess.CalledProcessError) as error:
            bench.report.text(f"Failed: {error}")
            failures.append(name)
    progress.section(f"wrote {arguments.output / 'results.md'}")
    if failures:
        sys.exit(f"These sections failed: {', '.join(failures)}")


if __name__ == "__main__":
    main()
