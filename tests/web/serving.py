"""A tpwebsink in a process of its own, and what the web tests share. They run as

    TEST.py PLAY_PROGRAM

where that program plays a launch line. Each prints TAP.
"""

import os
import socket
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

PATIENCE = 40
CAMERA = "videotestsrc is-live=true pattern=ball ! video/x-raw,width=160,height=120"


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, what=""):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"it does not come: {what}"
        time.sleep(0.02)
    return value


class Server:
    """`line` has SINK for each tpwebsink, which gets the port."""

    def __init__(self, line=f"{CAMERA} ! SINK", port=None, environment=None):
        self.port = port or free_port()
        self.origin = f"http://127.0.0.1:{self.port}"
        self.log = tempfile.TemporaryFile()
        environment = dict(environment or os.environ)
        # AddressSanitizer would hold on to so much freed memory that memory() could not tell it from a leak.
        environment["ASAN_OPTIONS"] = environment.get("ASAN_OPTIONS", "") + ":quarantine_size_mb=8"
        self.process = subprocess.Popen([sys.argv[1], line.replace("SINK", f"tpwebsink port={self.port}")],
                                        stdout=self.log, stderr=self.log, env=environment)

    def _listens(self):
        assert self.process.poll() is None, self.output()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def __enter__(self):
        eventually(self._listens, "the server")
        return self

    def __exit__(self, *failure):
        status = self.process.poll()
        self.process.kill()
        self.process.wait()
        assert status in (None, 0) and "CRITICAL" not in self.output(), self.output()

    def output(self):
        self.log.seek(0)
        return self.log.read().decode(errors="replace")

    def memory(self):
        """In bytes."""
        return 4096 * int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])


def run_tests(names, *arguments):
    """Runs the functions among `names` whose own start with test_."""
    tests = {name: test for name, test in names.items() if name.startswith("test_")}
    print(f"1..{len(tests)}")
    failures = 0
    for number, (name, test) in enumerate(tests.items(), 1):
        try:
            test(*arguments)
            print(f"ok {number} {name}", flush=True)
        except Exception:
            failures += 1
            print(f"not ok {number} {name}\n" + "".join(f"# {line}\n" for line in traceback.format_exc().splitlines()))
    return 1 if failures else 0
