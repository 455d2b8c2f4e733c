"""Where a frame's time goes, by sampling with perf."""

import re
import shutil
import subprocess
import tempfile
from collections import defaultdict

from .bench import Bench
from .elements import PREDICTED, TPDEC, tpenc
from .pipelines import Runner, Trial
from .video import FULL_HD

# A function belongs to the first stage whose pattern is in its name.
STAGES = {
    "motion search and vectors": r"search_motion|Search|::difference|_mvs|MotionEstimator",
    "half samples": r"::interpolate|Interpolator::|::extend",
    "compensation": r"::blend|>::copy|Obmc::|Predictor::",
    "transform, with samples in and out": r"Vertical<|Horizontal<|transform_columns|Analysis<|Synthesis<|SpareRows",
    "quantiser and bit planes": r"Blocks<|make_\w*(divid|multipli)ers",
    "classes": r"::run<|run_pass|SlicePlanes::|PlaneWriter::|PlaneReader::",
    "gathering and scattering bits": r"::gather|::scatter",
    "the pair code": r"PairCode::|_pairs|count_ones",
    "copying and clearing memory": r"memmove|memcpy|memset",
    "all else": r"",
}
PASSES = 40


def _shares(runner: Runner, trial: Trial) -> dict[str, float]:
    with tempfile.NamedTemporaryFile() as record:
        runner.under_tool(["perf", "record", "--quiet", "--event", "cpu-clock:u", "--output", record.name],
                          PASSES, trial.stage, trial.video)
        report = subprocess.run(["perf", "report", "--stdio", "--quiet", "--sort", "symbol", "--input", record.name],
                                check=True, capture_output=True, text=True).stdout
    shares: dict[str, float] = defaultdict(float)
    for percent, symbol in re.findall(r"([\d.]+)% +\[.\] (.*)", report):
        shares[next(stage for stage, pattern in STAGES.items() if re.search(pattern, symbol))] += float(percent)
    total = sum(shares.values())
    return {stage: share / total for stage, share in shares.items()}


def stages(bench: Bench) -> None:
    """Time of each stage"""
    if shutil.which("perf") is None:
        bench.report.text("This section needs perf: `linux-perf` on Debian, `linux-tools-generic` on Ubuntu.")
        return
    runner = bench.runner
    trials = {}
    for kind, encoder, source in (("key", tpenc("quality=75"), bench.library.photographs()),
                                  ("predicted", tpenc(f"quality=75 {PREDICTED}"), bench.library.clips(FULL_HD)[0])):
        trials[f"{kind}: encode"] = Trial(encoder, source)
        trials[f"{kind}: decode"] = Trial(TPDEC, runner.run(encoder, source))
    ms = runner.race(trials)
    shares = {name: _shares(runner, trial) for name, trial in trials.items()}
    bench.report.text("Key frames are of the photographs, and predicted ones of the first clip.")
    rows = [[stage, *(f"{shares[name].get(stage, 0) * ms[name]:.2f}" for name in trials)] for stage in STAGES]
    bench.report.table(["1080p, `quality=75`, ms", *trials], [*rows, ["the whole", *(f"{ms[n]:.2f}" for n in trials)]])
