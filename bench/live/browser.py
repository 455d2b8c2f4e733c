"""tpwebsink and its page in headless Chromium, with both on this machine."""

import asyncio
import base64
import os
import resource
import subprocess
import threading
import time
from pathlib import Path
from typing import Callable, NamedTuple

import gi
import numpy as np

from chromium import Chromium
from suite.video import FRAME_RATE

from .trials import ROOT, Clip, Programs

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

RECORD = """window.seen = [];
video.addEventListener('frame', ({detail}) => seen.push([Date.now(), detail.time, detail.bytes, detail.decodeTime]));"""

# It follows the source of the page's Decoder, and takes a file in Base64.
BACK_TO_BACK = """const decoder = new Decoder(await WebAssembly.compileStreaming(fetch('/tpc-decoder.wasm')));
const file = Uint8Array.from(atob(arguments[0]), (letter) => letter.charCodeAt(0));
const frames = [...decoder.parse(file), ...decoder.parse(new Uint8Array())];
return Array.from({length: arguments[1]}, () => {
  const start = performance.now();
  for (const {offset, size} of frames) decoder.decode(file.subarray(offset, offset + size));
  return (performance.now() - start) / frames.length;
});"""
PASSES = 10


class Viewing(NamedTuple):
    """For each picture given to tpwebsink. Times are in seconds."""
    taken: np.ndarray
    delay: np.ndarray  # Until it or a later one was on the page.
    shown: np.ndarray
    size: np.ndarray

    def between(self, start: float, end: float) -> "Viewing":
        chosen = (self.taken >= start) & (self.taken < end)
        return Viewing(*(column[chosen] for column in self))


def shaping_relay(port: int, kbps: Callable[[], float]) -> int:
    """Returns the port of a TCP relay to `port`, which lets the server's bytes through at that rate, for as long as
    this program runs."""
    async def carry(reader: asyncio.StreamReader, writer: asyncio.StreamWriter, shaped: bool) -> None:
        free = 0.0
        try:
            while data := await reader.read(1400):
                if shaped:
                    free = max(free, time.monotonic() - 0.003) + len(data) / 125 / kbps()
                    await asyncio.sleep(free - time.monotonic())
                writer.write(data)
        except OSError:
            pass
        writer.close()

    async def connect(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        from_server, to_server = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(carry(reader, to_server, False), carry(from_server, writer, True))

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(asyncio.start_server(connect, "127.0.0.1", 0))
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return int(server.sockets[0].getsockname()[1])


def start(programs: Programs, line: str) -> tuple[Gst.Element, int]:
    """The pipeline plays, and its tpwebsink, which ends the line, has this port."""
    os.environ.update(programs.environment())
    Gst.init(None)
    pipeline = Gst.parse_launch(f"{line} name=web port=0")
    pipeline.set_state(Gst.State.PLAYING)
    return pipeline, pipeline.get_by_name("web").props.port


def view(programs: Programs, browser: Chromium, clip: Clip, seconds: int,
         kbps: Callable[[float], float] | None = None) -> Viewing:
    """`kbps` gives the link's rate at each time. Without it, the page comes straight from the server."""
    width, height = clip.size
    caps = f"video/x-raw,format=I420,width={width},height={height},framerate={FRAME_RATE}/1"
    pipeline, port = start(programs, f"appsrc name=camera is-live=true format=time caps={caps} ! tpwebsink sync=false")
    pictures = [Gst.Buffer.new_wrapped(bytes(picture))
                for picture in np.fromfile(clip.path, np.uint8).reshape(-1, width * height * 3 // 2)]
    began = time.time() + 3
    if kbps is not None:
        rate = kbps
        port = shaping_relay(port, lambda: rate(time.time() - began))
    browser.open(f"http://127.0.0.1:{port}/")
    browser.run(RECORD)
    taken = []
    for index in range(seconds * FRAME_RATE):
        time.sleep(max(began + index / FRAME_RATE - time.time(), 0))
        buffer = pictures[index % len(pictures)].copy()
        buffer.pts = index * Gst.SECOND // FRAME_RATE
        taken.append(time.time())
        pipeline.get_by_name("camera").emit("push-buffer", buffer)
    seen = np.array(browser.run("return seen;"))
    browser.open("about:blank")
    pipeline.set_state(Gst.State.NULL)

    indices = np.round(seen[:, 1] * FRAME_RATE)
    own = np.arange(len(taken))
    following = np.minimum(np.searchsorted(indices, own), len(seen) - 1)
    shown = indices[following] == own
    return Viewing(np.array(taken) - began, seen[following, 0] / 1000 - taken, shown, seen[following, 2] * shown)


def decoding_ms(programs: Programs, browser: Chromium, file: Path, frames: int) -> tuple[float, float, float]:
    """For a frame, in the best pass: as the page plays and paints, and then with no pause between frames, in the
    browser and natively with SSE4."""
    def natively() -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run([programs.build / "tools/tpc", "decode", "--threads", "1", file, "-"], check=True,
                       stdout=subprocess.DEVNULL, env={**os.environ, "TPC_SIMD": "sse4"})
        return 1000 * (resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before) / frames

    def in_page() -> float:
        seen = browser.run("seen.length = 0; video.play(); await new Promise((done) => video.addEventListener('ended', "
                           "done, {once: true})); return seen;")
        return float(np.mean([frame[3] for frame in seen]))

    pipeline, port = start(programs, "appsrc ! tpwebsink")
    browser.open(f"http://127.0.0.1:{port}/")
    browser.run(RECORD)
    browser.choose_file(file)
    script = (ROOT / "web/player/decoder.js").read_text().replace("\nexport ", "\n") + BACK_TO_BACK
    times = (min(in_page() for _ in range(PASSES)),
             min(browser.run(script, base64.b64encode(file.read_bytes()).decode(), PASSES)),
             min(natively() for _ in range(PASSES)))
    pipeline.set_state(Gst.State.NULL)
    return times
