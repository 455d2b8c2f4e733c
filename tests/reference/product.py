"""Drives tpenc and tpdec."""

from collections.abc import Callable

import gi
import numpy as np

from conventions import Array, Picture

gi.require_version("Gst", "1.0")
gi.require_version("GstVideo", "1.0")
from gi.repository import Gst, GstVideo  # noqa: E402

Gst.init(None)

FRAME_TIME = Gst.SECOND // 25

# Gives a component's samples, from 0 to 1, for a frame's number, a component's number, its rows and its columns.
Scene = Callable[[int, int, int, int], np.ndarray]


def _run(caps: str, element: str, buffers: list[Gst.Buffer]) -> dict[int, Gst.Sample]:
    """What the element makes of each buffer, by the buffer's index."""
    pipeline = Gst.parse_launch(f"appsrc name=source format=time ! {element} ! appsink name=sink sync=false")
    source, sink = pipeline.get_by_name("source"), pipeline.get_by_name("sink")
    source.set_property("caps", Gst.Caps.from_string(caps))
    pipeline.set_state(Gst.State.PLAYING)
    try:
        for index, buffer in enumerate(buffers):
            buffer.pts, buffer.duration = index * FRAME_TIME, FRAME_TIME
            source.emit("push-buffer", buffer)
        source.emit("end-of-stream")
        samples = {}
        while sample := sink.emit("try-pull-sample", 30 * Gst.SECOND):
            samples[sample.get_buffer().pts // FRAME_TIME] = sample
        if error := pipeline.get_bus().pop_filtered(Gst.MessageType.ERROR):
            raise RuntimeError(f"{element}: {error.parse_error()}")
        return samples
    finally:
        pipeline.set_state(Gst.State.NULL)


def _bytes(sample: Gst.Sample) -> bytes:
    buffer = sample.get_buffer()
    return bytes(buffer.extract_dup(0, buffer.get_size()))


def _components(info: GstVideo.VideoInfo, memory: bytearray) -> list[Array]:
    """Views of each component's samples in a raw picture."""
    layout = info.finfo
    # GStreamer 1.22 counts this format's offsets in samples, and all others in bytes.
    offsets = [0, 0, 2] if layout.name == "P010_10LE" else layout.poffset
    return [np.ndarray(shape=(-(-info.height >> layout.h_sub[index]), -(-info.width >> layout.w_sub[index])),
                       dtype="u1" if layout.bits == 8 else "<u2",
                       buffer=memory,
                       offset=info.offset[layout.plane[index]] + offsets[index],
                       strides=(info.stride[layout.plane[index]], layout.pixel_stride[index]))
            for index in range(layout.n_components)]


def encode(caps: str, properties: str, scene: Scene, count: int) -> list[bytes]:
    """With mixed interlacing, two pictures in three are interlaced."""
    caps = f"video/x-raw,framerate=25/1,{caps}"
    info = GstVideo.VideoInfo.new_from_caps(Gst.Caps.from_string(caps))
    buffers = []
    for number in range(count):
        memory = bytearray(info.size)
        for index, samples in enumerate(_components(info, memory)):
            levels = scene(number, index, *samples.shape) * ((1 << info.finfo.depth[index]) - 1)
            samples[:] = levels.astype(np.int64) << info.finfo.shift[index]
        buffers.append(Gst.Buffer.new_wrapped(bytes(memory)))
        if info.interlace_mode == GstVideo.VideoInterlaceMode.MIXED and number % 3:
            buffers[-1].set_flags(Gst.BufferFlags(GstVideo.VideoBufferFlags.INTERLACED))
    return [_bytes(sample) for sample in _run(caps, f"tpenc {properties}", buffers).values()]


def decode(frames: list[bytes]) -> list[Picture | None]:
    pictures: list[Picture | None] = [None] * len(frames)
    for number, sample in _run("video/x-tpc", "tpdec", [Gst.Buffer.new_wrapped(frame) for frame in frames]).items():
        info = GstVideo.VideoInfo.new_from_caps(sample.get_caps())
        pictures[number] = [samples.astype(np.int64) >> shift
                            for samples, shift in zip(_components(info, bytearray(_bytes(sample))), info.finfo.shift)]
    return pictures
