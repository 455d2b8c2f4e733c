"""Counts instructions on 64-bit ARM under qemu, beside libjpeg-turbo."""

import subprocess
import sys
from pathlib import Path
from typing import Sequence

from .bench import Bench
from .elements import tpenc
from .matching import QUALITY, match_each
from .metrics import decibels, mean, squared_errors
from .video import Footage, Video

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build-arm/release"
PROGRAM = "bench/arm/code_pictures"
COUNTER = "bench/arm/libcount_instructions.so"


def _count(bench: Bench, source: Footage, codec: str, qualities: Sequence[int]) -> tuple[list[float], list[str]]:
    """The pictures' squared errors, and a row of the table."""
    bench.runner.progress.step(f"{codec} under qemu")
    done = subprocess.run([ROOT / "scripts/run-arm", "-plugin", bench.runner.build / COUNTER,
                           BUILD / PROGRAM, codec, *map(str, qualities)],
                          input=b"".join(source.frames), capture_output=True, check=True)
    length = len(source.frames[0])
    decoded = [done.stdout[start:start + length] for start in range(0, len(done.stdout), length)]
    errors = squared_errors(source, Video(source.caps, decoded))
    counts = [f"{int(count) / len(decoded) / 1e6:.1f}" for count in done.stderr.split()[1:]]
    return errors, [f"{mean(map(decibels, errors)):.2f}", *counts]


def instructions(bench: Bench) -> None:
    """Instructions on ARM"""
    subprocess.run(["ninja", "-C", bench.runner.build, COUNTER], stdout=sys.stderr, check=True)
    subprocess.run([ROOT / "scripts/build-arm", BUILD, "", PROGRAM], stdout=sys.stderr, check=True)
    source = bench.library.photographs()
    errors, theirs = _count(bench, source, "jpeg", [75] * len(source.frames))
    _, ours = _count(bench, source, "tpc", match_each(bench.runner, source, tpenc(), QUALITY, errors).values)
    bench.report.table(["1080p photographs, millions of instructions a frame", "PSNR, dB", "encoding", "decoding"],
                       [["libjpeg-turbo, quality 75", *theirs], ["tpcodec, as 75", *ours]])
