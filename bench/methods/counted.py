"""Runs `experiments`, which counts the bits of codings that the format does not have."""

import io
import subprocess
from dataclasses import dataclass, field
from typing import Callable, Mapping, Sequence

from suite.bench import Bench
from suite.compression import QUALITIES
from suite.curves import Curves
from suite.metrics import Point, decibels, similarities, squared_errors
from suite.pipelines import in_parallel
from suite.video import Footage, Video

Counts = Mapping[str, float]
Price = Callable[[Counts], float]  # The bits of a picture in some coding.

# The scales of δ for the low and the high grade, and the kind of sub-band.
FIXED = "1 1 equal"
ADAPTIVE = "1.125 0.9375 equal"


@dataclass(frozen=True)
class Outcome:
    """Of one picture."""
    counts: Counts
    psnr: float
    ssim: float

    def point(self, price: Price) -> Point:
        return Point(price(self.counts) / 8, self.psnr, self.ssim)


@dataclass
class Counter:
    bench: Bench
    source: Footage
    _done: dict[str, list[Outcome]] = field(default_factory=dict)

    def outcomes(self, arguments: str) -> list[Outcome]:
        if arguments not in self._done:
            self.bench.runner.progress.step(arguments)
            output = io.BytesIO(subprocess.check_output(
                [self.bench.runner.build / "bench/methods/experiments", *arguments.split()],
                input=b"".join(self.source.frames)))
            lines, pictures = zip(*((output.readline(), output.read(len(frame))) for frame in self.source.frames))
            decoded = Video(self.source.caps, pictures)
            self._done[arguments] = [
                Outcome(_counts(line), decibels(error), decibels(1 - similarity)) for line, error, similarity
                in zip(lines, squared_errors(self.source, decoded), similarities(self.source, decoded))]
        return self._done[arguments]

    def curves(self, quantiser: str, price: Price) -> Curves:
        by_quality = in_parallel(self.outcomes, [f"{quality} counts {quantiser}" for quality in QUALITIES])
        return [[outcome.point(price) for outcome in picture] for picture in zip(*by_quality)]

    def totals(self, quality: int, quantiser: str = FIXED) -> Counts:
        outcomes: Sequence[Outcome] = self.outcomes(f"{quality} counts {quantiser}")
        return {name: sum(outcome.counts.get(name, 0) for outcome in outcomes) for name in outcomes[0].counts}


def _counts(line: bytes) -> Counts:
    return {name: float(value) for name, value in (word.split("=") for word in line.decode().split())}


def with_dcs_and_signs(name: str) -> Price:
    return lambda counts: counts[name] + counts["dcs"] + counts["signs"]
