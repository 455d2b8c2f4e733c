#!/usr/bin/python3
"""Runs both ends of the example given as the argument, over loopback, and checks the last picture."""

import socket
import subprocess
import sys

with socket.socket(type=socket.SOCK_DGRAM) as probe:
    probe.bind(("127.0.0.1", 0))
    uri = f"tpc://127.0.0.1:{probe.getsockname()[1]}?passphrase=open-sesame"
with subprocess.Popen([sys.argv[1], "send", f"{uri}&mode=listener"]) as sender:
    try:
        lines = subprocess.check_output([sys.argv[1], "receive", uri], text=True, timeout=60).splitlines()
        assert sender.wait(60) == 0
    finally:
        sender.kill()
print(len(lines), "pictures, the last", lines[-1])
assert lines[-1].startswith("320 x 240") and abs(int(lines[-1].split()[-1]) - 8 * 29) <= 2
