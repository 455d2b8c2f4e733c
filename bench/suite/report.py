"""The progress line and the Markdown page."""

import math
import shutil
import sys
import time
from pathlib import Path
from typing import Iterable, Sequence


class Progress:
    """One line that rewrites itself on a terminal. Elsewhere, a line for each section."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._section = ""

    def section(self, name: str) -> None:
        self._section = name
        if not sys.stderr.isatty():
            print(self._heading(), file=sys.stderr)

    def step(self, text: str) -> None:
        self._show(f"{self._heading()}: {text}"[:shutil.get_terminal_size().columns - 1])

    def clear(self) -> None:
        self._show("")

    def _heading(self) -> str:
        minutes, seconds = divmod(int(time.monotonic() - self._start), 60)
        return f"{minutes}:{seconds:02} {self._section}"

    def _show(self, line: str) -> None:
        if sys.stderr.isatty():
            print(f"\r\033[K{line}", end="", file=sys.stderr, flush=True)


class Report:
    """Writes results.md as it grows, and shows the same on standard output."""

    def __init__(self, folder: Path, progress: Progress) -> None:
        self.folder = folder
        self._progress = progress
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "results.md").write_text("")

    def text(self, paragraph: str) -> None:
        self._progress.clear()
        print(paragraph, end="\n\n", flush=True)
        with (self.folder / "results.md").open("a") as page:
            print(paragraph, end="\n\n", file=page)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = ["| " + " | ".join(map(str, row)) + " |" for row in [header, *rows]]
        self.text("\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]]))


def change(ratio: float) -> str:
    return "no shared range" if math.isnan(ratio) else f"{ratio - 1:+.1%}".replace("-", "−")


def times(ratio: float) -> str:
    return f"{ratio:.2f}×" if ratio < 20 else f"{ratio:.0f}×"
