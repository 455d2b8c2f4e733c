"""What every section works with."""

from dataclasses import dataclass

from .footage import Library
from .pipelines import Runner
from .report import Report


@dataclass
class Bench:
    library: Library
    runner: Runner
    report: Report
