"""A relay on a core of its own, with its sender and its viewers on another."""

import os
import re
import socket
import struct
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from .trials import Clip, Programs

SECONDS = 10
FLOOD_RATE = 10000


class Load(NamedTuple):
    core: float  # The part of it that the relay took.
    frame_rate: float  # These two are of the viewer who got least.
    kbps: float
    growth_kb: int  # Of the relay's resident set.


def recording(programs: Programs, clip: Clip, kbps: int, folder: Path) -> Path:
    """Long enough for a trial."""
    once = folder / "relayed.tpc"
    line = (f"filesrc location={clip.path} ! rawvideoparse width={clip.size[0]} height={clip.size[1]} framerate=30/1 ! "
            f"tpenc bitrate={kbps} key-int-max=0 intra-refresh=true speed-preset=veryfast ! filesink location={once}")
    subprocess.run(["gst-launch-1.0", "-q", *line.split()], env=programs.environment(), check=True)
    once.write_bytes(once.read_bytes() * (1 + 125 * kbps * 90 // once.stat().st_size))
    return once


def _usage(process: int) -> tuple[float, int]:
    """Seconds of processor time, and kB of memory."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return ((int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"),
            int(fields[21]) * os.sysconf("SC_PAGE_SIZE") // 1000)


def _flood(port: int, passphrase: bool) -> None:
    """First calls, each from another port."""
    start = time.monotonic()
    for number in range(FLOOD_RATE * SECONDS):
        with socket.socket(type=socket.SOCK_DGRAM) as caller:
            call = struct.pack(">II4sBBBB32x", 0x82CC000B, number, b"TPC ", 1, 0, 1, 2 if passphrase else 0)
            caller.sendto(call, ("127.0.0.1", port))
        if number % 10 == 0:
            time.sleep(max(start + number / FLOOD_RATE - time.monotonic(), 0))


def relay_load(programs: Programs, frames: Path, viewers: int, passphrase: bool, flood: bool) -> Load:
    own_core, *other_cores = sorted(os.sched_getaffinity(0))
    secret = "&passphrase=open-sesame" if passphrase else ""
    with ExitStack() as owner:
        def start(cores: list[int], *command: object) -> subprocess.Popen[str]:
            process = owner.enter_context(subprocess.Popen(
                ["taskset", "-c", ",".join(map(str, cores)), *map(str, command)], env=programs.environment(),
                stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True))
            owner.callback(process.kill)
            return process

        listener = f"uri=tpc://:0?address=127.0.0.1&max-viewers={viewers + 1}{secret}"
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        relay = start([own_core], "gst-launch-1.0", "-v", "tpsrc", listener, "!", "tpsink", listener, f"port={port}")
        inlet = next(found[1] for line in relay.stdout or [] if (found := re.search(r"port = (\d+)", line)))
        start(other_cores, programs.build / "tools/tpc", "send", frames, f"tpc://127.0.0.1:{inlet}?mtu=1200{secret}")
        watchers = start(other_cores, programs.build / "bench/live/callers", "watch",
                         f"tpc://127.0.0.1:{port}?latency=20{secret}", viewers, SECONDS)
        assert watchers.stdout is not None
        watchers.stdout.readline()
        began, (seconds, memory) = time.monotonic(), _usage(relay.pid)
        if flood:
            _flood(port, passphrase)
        frame_rate, kbps = map(float, watchers.stdout.readline().split())
        after, ended = _usage(relay.pid), time.monotonic()
    return Load((after[0] - seconds) / (ended - began), frame_rate, kbps, after[1] - memory)
