#!/usr/bin/python3
"""A streaming app: pictures go in through appsrc and frames come out of appsink, for a transport of the app's own.

The bitrate follows what that transport can carry, from one frame to the next.
"""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

WIDTH, HEIGHT, FRAME_RATE = 640, 360, 30

# Stands for the transport's estimate before each frame.
LINK_KBPS = [3000, 3000, 800, 800, 1500, 3000]


def draw(number: int) -> Gst.Buffer:
    samples = bytes(((x * x + y * y) // 256 + 8 * number) % 256 for y in range(HEIGHT) for x in range(WIDTH))
    picture = Gst.Buffer.new_wrapped(samples)
    picture.pts = number * Gst.SECOND // FRAME_RATE
    return picture


def main() -> None:
    Gst.init(None)
    pipeline = Gst.parse_launch(
        f"appsrc name=source format=time caps=video/x-raw,format=GRAY8,width={WIDTH},height={HEIGHT},"
        f"framerate={FRAME_RATE}/1 ! tpenc name=encoder ! appsink name=sink sync=false")
    source, encoder, sink = map(pipeline.get_by_name, ["source", "encoder", "sink"])
    pipeline.set_state(Gst.State.PLAYING)
    try:
        for number, kbps in enumerate(LINK_KBPS):
            encoder.set_property("bitrate", kbps)
            source.emit("push-buffer", draw(number))
            # tpenc holds no picture back, so its frame comes before the next picture is needed.
            frame = sink.emit("try-pull-sample", 30 * Gst.SECOND)
            if frame is None:
                sys.exit("the encoder gave no frame")
            print(f"frame {number}: {kbps} kbit/s, {frame.get_buffer().get_size()} bytes")
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
