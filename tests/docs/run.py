#!/usr/bin/python3
"""Runs every pipeline and command that the docs show, and checks each screen and each file written. Prints TAP.

    run.py SOURCE_FOLDER BUILD_FOLDER

In a block of code, the commands that name a port run together, and the others one after another.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Callable

import stand_ins
from pages import COMMAND, Section, pages, sections
from stand_ins import CAMERA, FRAME_BYTES, FRAMES, PORT, WEB_PORT

PATIENCE_SECONDS = 60
STARTED = re.compile("Pipeline is|Now playing|rtsp://")
ASSIGNMENT = re.compile(r"(export )?[A-Z_]+=")


class Failure(Exception):
    pass


class Process:
    """One command, with its stand-ins. It is killed when `owner` closes."""

    def __init__(self, command: str, folder: Path, environment: dict[str, str], owner: ExitStack) -> None:
        self.log = Path(owner.enter_context(tempfile.NamedTemporaryFile()).name)
        screen = folder / f"{self.log.name}.screen"
        self.command = stand_ins.with_devices(command, screen.name)
        self.screens = [screen] if screen.name in self.command else []
        self.recordings = [folder / name for name in re.findall(r"filesink location=(\S+)", command)]
        with self.log.open("w") as log:
            self.shell = owner.enter_context(subprocess.Popen(
                ["bash", "-o", "pipefail", "-c", self.command], cwd=folder, env=environment, stdin=subprocess.DEVNULL,
                stdout=log, stderr=log))
        owner.callback(self.shell.kill)

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def require(self, condition: object, problem: str) -> None:
        if not condition:
            raise Failure(f"{problem}: {self.command}\n{self.output()}")

    def wait_until(self, condition: Callable[[], object], problem: str) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition() and self.shell.poll() is None and time.monotonic() < deadline:
            time.sleep(0.02)
        self.require(condition(), problem)

    def finish(self) -> None:
        self.wait_until(lambda: self.shell.poll() is not None, "it does not end")
        self.require(self.shell.returncode == 0 and not re.search("ERROR|CRITICAL", self.output()), "it failed")


class Terminal:
    """A reader's folder and variables, into which blocks are pasted."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.environment = dict(os.environ)
        self.sync_word = (folder / "in.tpc").read_bytes()[:4]

    def paste(self, block: list[str]) -> None:
        network = stand_ins.Network()
        connected = []
        for line in block:
            if COMMAND.search(line) and PORT.search(line):
                connected.append(network.localised(line))
            elif COMMAND.search(line):
                self.run([network.localised(line)], live=CAMERA in line)
            elif ASSIGNMENT.match(line):
                self.assign(line)
            else:
                raise Failure(f"this line among pipelines is of no known kind: {line}")
        ends = Counter(port for line in connected for _, port in PORT.findall(line))
        if any(count == 1 and port not in WEB_PORT.findall(" ".join(connected)) for port, count in ends.items()):
            raise Failure(f"a port has only one end in this block: {block}")
        if connected and all(line.startswith("tpc ") for line in connected):
            self.run(connected, together=True)
        elif connected:
            self.run(connected, live=True)

    def assign(self, line: str) -> None:
        listing = subprocess.check_output(["bash", "-aec", f"{line}\nenv -0"], cwd=self.folder, env=self.environment)
        self.environment = dict(entry.split("=", 1) for entry in os.fsdecode(listing).split("\0") if entry)

    def files(self) -> set[tuple[Path, int]]:
        return {(path, path.stat().st_mtime_ns) for path in self.folder.iterdir() if path.is_file()}

    def run(self, commands: list[str], live: bool = False, together: bool = False) -> None:
        before = self.files()
        with ExitStack() as owner:
            processes = []
            for command in commands:
                processes.append(process := Process(command, self.folder, self.environment, owner))
                if live:
                    process.wait_until(lambda: STARTED.search(process.output()), "it does not start")
                elif not together:
                    process.finish()
            if live:
                self.watch(processes)
            for process in processes if together else []:
                process.finish()
            written = {path for path, _ in self.files() - before}
            for process in processes:
                process.require(written.issuperset(process.screens + process.recordings), "an output is missing")
            # Only a command that describes something may give no video.
            describes = re.match(r"tpc info|gst-inspect|gst-discoverer|ffprobe", commands[0])
            prints = describes or WEB_PORT.search(" ".join(commands))
            process.require(process.output() if prints else written, "nothing comes out")
        for path in written:
            pictures = path.read_bytes() if path.suffix == ".screen" else self.decoded(path)
            if len(pictures) < FRAMES * FRAME_BYTES or not stand_ins.are_colour_bars(pictures):
                raise Failure(f"{path.name} has {len(pictures) // FRAME_BYTES} pictures, too few or wrong: {commands}")

    def watch(self, processes: list[Process]) -> None:
        """Waits for pictures on every screen and in every recording, then presses Ctrl-C where that ends a file."""
        for process in processes:
            for path in process.screens:
                process.wait_until(lambda: path.exists() and path.stat().st_size >= FRAMES * FRAME_BYTES, "no picture")
            for port in set(WEB_PORT.findall(process.command)):
                process.wait_until(lambda: stand_ins.page_gets_frames(int(port), self.environment.get("TOKEN", "")),
                                   "a page would get no frames")
            for path in process.recordings:
                process.wait_until(lambda: path.exists() and path.read_bytes().count(self.sync_word) > FRAMES,
                                   "nothing is recorded")
        for process in processes:
            process.require(process.shell.poll() is None, "it stopped by itself")
        for process in processes:
            if process.recordings:
                process.shell.send_signal(signal.SIGINT)
                process.finish()

    def decoded(self, path: Path) -> bytes:
        with ExitStack() as owner:
            player = Process(f"gst-launch-1.0 filesrc location={path.name} ! decodebin ! videoconvert ! autovideosink "
                             "sync=false", self.folder, self.environment, owner)
            player.finish()
        return player.screens[0].read_bytes()


def problem_with(section: Section, given_files: Path) -> str:
    if section.strays:
        return "\n".join(["a command outside a block of code cannot be run:", *section.strays])
    with tempfile.TemporaryDirectory() as name:
        terminal = Terminal(shutil.copytree(given_files, Path(name), symlinks=True, dirs_exist_ok=True))
        try:
            for block in section.blocks:
                terminal.paste(block)
        except Failure as failure:
            return str(failure)
    return ""


def main(root: Path, build: Path) -> int:
    os.environ["PATH"] = f"{build / 'tools'}:{os.environ['PATH']}"
    found = [section for page, text in pages(root) for section in sections(page, text)]
    for page in "README.md", "docs/recipes.md", "man tpc", "tpc --help", "tpc cut --help":
        assert any(section.name.startswith(page) for section in found), f"no command was found in {page}"
    print(f"1..{len(found)}")
    # Most of the time goes to waiting for live sources.
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(3) as pool:
        given_files = Path(name)
        stand_ins.make_files(given_files)
        (given_files / "build").symlink_to(build)
        problems = list(pool.map(lambda section: problem_with(section, given_files), found))
    for number, (section, problem) in enumerate(zip(found, problems), 1):
        print(f"{'not ok' if problem else 'ok'} {number} {section.name}")
        print("".join(f"# {line}\n" for line in problem.splitlines()), end="")
    return 1 if any(problems) else 0


if __name__ == "__main__":
    sys.exit(main(*(Path(name).resolve() for name in sys.argv[1:])))
