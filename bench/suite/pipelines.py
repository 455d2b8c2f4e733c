"""Runs and times GStreamer elements through pipeline_timer."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Callable, Iterable, Iterator, Mapping, Sequence, TypeVar

import numpy as np

from .report import Progress
from .video import Video, memory_file

Key = TypeVar("Key")
Item = TypeVar("Item")


def in_parallel(work: Callable[[Key], Item], keys: Iterable[Key]) -> list[Item]:
    """Never for work that is timed."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return list(pool.map(work, keys))


@dataclass(frozen=True)
class Stage:
    """Elements as gst-launch-1.0 takes them. The first may have one property `varied`, with a value for each frame."""
    elements: str
    varied: str = ""
    values: Sequence[int] = ()
    environment: Mapping[str, str] = field(default_factory=dict)

    def each(self, varied: str, values: Sequence[int]) -> "Stage":
        return Stage(self.elements, varied, values, self.environment)

    def under(self, environment: Mapping[str, str]) -> "Stage":
        return Stage(self.elements, self.varied, self.values, environment)


@dataclass(frozen=True)
class Trial:
    """A stage to time. An untimed pass over the frames goes first; with no `passes`, only the first frame does."""
    stage: Stage
    video: Video
    passes: int = 2


@dataclass
class Runner:
    build: Path
    rounds: int
    processor_time: bool
    progress: Progress

    def run(self, stage: Stage, video: Video) -> Video:
        with self._play("save", 1, stage, video) as output:
            return Video.read(output)

    def megabytes(self, stage: Stage, video: Video) -> float:
        """The most by which resident memory grows, the buffers that come out included."""
        with self._play("time", 2, stage, video) as output:
            return int(output.readline()) * 1024 / 1e6

    def under_tool(self, tool: list[str], passes: int, stage: Stage, video: Video) -> None:
        """Plays the stage as an argument of a command such as a profiler."""
        with self._play("time", passes, stage, video, tool):
            pass

    def race(self, trials: Mapping[Key, Trial], wall_time: bool = False) -> dict[Key, float]:
        """Milliseconds a frame of each trial: its best pass in several interleaved rounds."""
        clock = 1 if self.processor_time and not wall_time else 0
        rounds = [{key: self._best_pass(trial, clock) for key, trial in trials.items()} for _ in range(self.rounds)]
        return {key: min(times[key] for times in rounds) for key in trials}

    def _best_pass(self, trial: Trial, clock: int) -> float:
        with self._play("time", trial.passes + 1, trial.stage, trial.video) as output:
            milliseconds = np.loadtxt(output, skiprows=1, ndmin=2)[:, clock] / 1e6
        if trial.passes == 0:
            return float(milliseconds[1:].mean())
        return float(milliseconds.reshape(trial.passes + 1, -1)[1:].mean(axis=1).min())

    @contextmanager
    def _play(self, mode: str, passes: int, stage: Stage, video: Video,
              tool: Sequence[str] = ()) -> Iterator[IO[bytes]]:
        self.progress.step(stage.elements)
        command = [*tool, str(self.build / "bench/pipeline_timer"), mode, str(passes), stage.elements]
        if stage.varied:
            command += [stage.varied, *map(str, stage.values)]
        environment = {**os.environ, **stage.environment, "GST_PLUGIN_PATH": str(self.build / "plugin"),
                       "GST_REGISTRY": str(self.build / "bench/registry.bin")}
        with memory_file() as output:
            result = subprocess.run(command, stdin=video.file, stdout=output, stderr=subprocess.PIPE, env=environment)
            if result.returncode != 0:
                raise RuntimeError(f"{stage.elements}: {result.stderr.decode().strip() or result.returncode}")
            output.seek(0)
            yield output
