#!/usr/bin/python3
"""Runs the example given as the argument, and holds each frame that it reports to its budget."""

import re
import subprocess
import sys

output = subprocess.check_output(sys.argv[1:], text=True)
print(output)
frames = re.findall(r"frame (\d+): (\d+) kbit/s, (\d+) bytes(?:, cut to (\d+), mean error (\S+))?", output)
assert [int(frame[0]) for frame in frames] == list(range(6))
assert len({frame[1] for frame in frames}) > 1, "the bitrate never changes"
for _, kbps, size, cut_size, error in frames:
    assert 0.8 < int(size) / (int(kbps) * 1000 / 8 / 30) <= 1
    if cut_size:
        assert 2000 < int(cut_size) <= 2500 and 0 < float(error) < 4
