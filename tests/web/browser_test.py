#!/usr/bin/python3
"""The page and <tpc-video> in real Chromium, by the pixels on show."""

import base64
import functools
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import gi
import numpy as np

from chromium import Chromium
from serving import CAMERA, Server, eventually, free_port, run_tests

ROOT = Path(__file__).resolve().parents[2]
ORANGE = [220, 120, 40]
FLAT = "videotestsrc is-live=true pattern=solid-color foreground-color=0xffdc7828 ! video/x-raw,format=RGB"
NEXT_FRAME = "await new Promise((done) => video.addEventListener('frame', done, {once: true}));"


def plays(browser, frames=3):
    browser.run(f"for (let i = 0; i < {frames}; ++i) {NEXT_FRAME}")


def says(browser, words, where="status"):
    eventually(lambda: words in browser.run(f"const e = document.getElementById('{where}'); return e.hidden ? '' : "
                                            "e.innerText"), words)


def on_screen(browser, width, height):
    pixels = subprocess.run("ffmpeg -v error -i - -f rawvideo -pix_fmt rgb24 -".split(), input=browser.screenshot(),
                            stdout=subprocess.PIPE, check=True).stdout
    return np.frombuffer(pixels, np.uint8).reshape(height, width, 3).astype(int)


def snapshot(browser):
    width, data = browser.run("const image = video.snapshot(); return [image.width, [...image.data]];")
    return np.array(data).reshape(-1, width, 4)[..., :3]


def drop(browser, data, name="a.tpc"):
    browser.run("const dataTransfer = new DataTransfer();"
                "dataTransfer.items.add(new File([Uint8Array.from(atob(arguments[0]), (c) => c.charCodeAt(0))], "
                "arguments[1])); dispatchEvent(new DragEvent('drop', {dataTransfer}));",
                base64.b64encode(data).decode(), name)


def output_of(line):
    with tempfile.NamedTemporaryFile() as file:
        subprocess.run([sys.argv[1], f"{line} ! filesink location={file.name}"], check=True)
        return file.read()


@contextmanager
def other_site():
    """Serves the project's own files."""
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=ROOT)) as site:
        threading.Thread(target=site.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://localhost:{site.server_port}"
        site.shutdown()


def test_every_frozen_stream_decodes_bit_for_bit(browser):
    with Server() as server, other_site() as site:
        browser.open(f"{site}/tests/streams/")
        for folder in "v1", "v2":
            lines = (ROOT / "tests/streams" / folder / "checksums.txt").read_text().splitlines()
            expected = {name: [int(word, 16) for word in words] for name, _, *words in map(str.split, lines)}
            found = browser.run("return (await import('/tests/web/frozen.js')).checksums(...arguments);",
                                f"{server.origin}/tpc-decoder.wasm", folder, list(expected))
            assert len(found) > 30 and found == expected, [name for name in expected if found[name] != expected[name]]


def test_colours_and_range_are_right_in_every_kind_of_format(browser):
    with Server() as server:
        browser.open(server.origin)
        for caps in ["I420,colorimetry=bt601", "NV12,colorimetry=bt709", "YUY2,colorimetry=1:4:0:0", "BGRx",
                     "Y444,colorimetry=1:3:5:1", "P010_10LE,colorimetry=bt709", "I422_12LE,colorimetry=bt601"]:
            drop(browser, output_of(f"{FLAT.replace('is-live=true', 'num-buffers=1')},width=33,height=17 "
                                    f"! videoconvert dither=none ! video/x-raw,format={caps} ! tpenc lossless=true"))
            eventually(lambda: browser.run("return video.ended && video.videoWidth === 33"), caps)
            assert np.abs(snapshot(browser) - ORANGE).max() <= 3, (caps, snapshot(browser)[0, 0])
        # Limited-range levels of grey: the reference white of PQ and of HLG, and black.
        for transfer, level, shown in ("bt2100-pq", 573, 230), ("bt2100-hlg", 721, 230), ("bt2020", 64, 0):
            with tempfile.NamedTemporaryFile() as raw:
                raw.write(np.repeat(np.array([level, 512, 512], "<u2"), 64).tobytes())
                raw.flush()
                drop(browser, output_of(f"filesrc location={raw.name} ! rawvideoparse format=y444-10le "
                                        f"width=8 height=8 colorimetry={transfer} ! tpenc lossless=true"))
            eventually(lambda: browser.run("return video.ended && video.videoWidth === 8"), transfer)
            assert np.abs(snapshot(browser) - shown).max() <= 2, (transfer, snapshot(browser)[0, 0])


def test_vectors_and_their_scalar_twins_give_the_same_colours(browser):
    # The picture repeats after 16 columns. Vectors take 48 columns of chroma and 56 of luma, and scalars the rest.
    planes = [np.tile(np.random.default_rng(seed).integers(0, 256, (rows, period), np.uint8), 4)[:, :columns]
              for seed, (rows, period, columns) in enumerate([(32, 16, 62), (16, 8, 31), (16, 8, 31)])]
    with Server() as server, tempfile.NamedTemporaryFile() as raw:
        raw.write(b"".join(np.pad(plane, ((0, 0), (0, -plane.shape[1] % 4))).tobytes() for plane in planes))
        raw.flush()
        for site in "jpeg", "mpeg2":
            browser.open(server.origin)
            drop(browser, output_of(f"filesrc location={raw.name} ! rawvideoparse width=62 height=32 ! capssetter "
                                    f"caps=video/x-raw,chroma-site={site} ! tpenc lossless=true"))
            eventually(lambda: browser.run("return video.ended && video.videoWidth === 62"), site)
            pixels = snapshot(browser)
            assert pixels.std() > 50 and np.array_equal(pixels[:, 48:61], pixels[:, 32:45]), site


def test_the_picture_fills_the_window_in_its_own_shape(browser):
    with Server(f"{FLAT},width=160,height=120,pixel-aspect-ratio=2/1 ! videoconvert ! SINK") as server:
        browser.open(server.origin)
        plays(browser)
        assert browser.run("return [video.videoWidth, video.videoHeight]") == [320, 120]
        for width, height in (800, 600), (360, 640):
            browser.resize(width, height)
            orange = np.abs(on_screen(browser, width, height) - ORANGE).max(axis=2) < 6
            assert abs(orange[height // 2].sum() - width) <= 2 and abs(orange[:, 9].sum() - width * 3 / 8) <= 2
            assert browser.run("return document.documentElement.scrollWidth") <= width
        browser.resize(800, 600)


def test_the_page_says_what_is_going_on_and_reconnects(browser):
    with Server(f"{CAMERA} ! SINK token=right") as server:
        browser.open(f"{server.origin}/?token=wrong")
        says(browser, "Wrong token")
        browser.open(f"{server.origin}/?token=right")
        plays(browser)
        browser.press("i")
        says(browser, "bit/s", "panel")
    says(browser, "Connecting")
    drop(browser, output_of("videotestsrc num-buffers=2 ! tpenc"))
    eventually(lambda: browser.run("return video.ended"), "a file, with the server gone")
    browser.run("document.getElementById('back').click()")
    with Server(f"{CAMERA.replace('ball', 'ball num-buffers=90')} ! tpenc key-int-max=999 ! SINK token=right",
                server.port):
        plays(browser)
        says(browser, "The stream has ended")


def test_a_token_set_in_ready_holds(browser):
    gi.require_version("Gst", "1.0")
    from gi.repository import Gst
    Gst.init(None)
    pipeline = Gst.parse_launch(f"{CAMERA} ! tpwebsink name=web port={(port := free_port())}")
    try:
        pipeline.set_state(Gst.State.READY)
        pipeline.get_by_name("web").props.token = "late"
        pipeline.set_state(Gst.State.PLAYING)
        browser.open(f"http://127.0.0.1:{port}/")
        says(browser, "Wrong token")
        browser.open(f"http://127.0.0.1:{port}/?token=late")
        plays(browser)
    finally:
        pipeline.set_state(Gst.State.NULL)


def test_another_site_plays_it_only_with_the_token(browser):
    with Server(f"{CAMERA} ! SINK token=right") as closed, Server() as unguarded, other_site() as site:
        browser.open(f"{site}/tests/streams/")
        frames = browser.run("""
            await import(arguments[0]);
            const counts = [0, 0];
            const elements = counts.map((_, i) =>
                Object.assign(document.createElement('tpc-video'), {src: arguments[i + 1]}));
            elements.forEach((element, i) => element.addEventListener('frame', () => ++counts[i]));
            document.body.append(...elements);
            while (counts[0] < 20) await new Promise((done) => setTimeout(done, 20));
            return [counts[1], elements[0].clientWidth, elements[0].clientHeight];""",
                             f"{closed.origin}/tpc-video.js", f"ws://127.0.0.1:{closed.port}/stream?token=right",
                             f"ws://127.0.0.1:{unguarded.port}/stream")
        assert frames == [0, 160, 120], frames


def test_a_hidden_or_paused_page_takes_no_bytes(browser):
    def connections():
        rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
        return [row for row in rows if row[1].endswith(f":{server.port:04X}") and row[3] == "01"]

    with Server(f"{CAMERA} ! SINK max-viewers=1") as server:
        browser.open(server.origin)
        for stop, go_on in ((lambda: browser.call("/window/minimize", {}),
                             lambda: browser.call("/window/maximize", {})),
                            (lambda: browser.press("k"), lambda: browser.press("k"))):
            plays(browser)
            watching = len(connections())
            stop()
            eventually(lambda: len(connections()) < watching and browser.run("return video.state") == "paused")
            go_on()
        plays(browser)


def test_sound_plays_after_a_tap_where_the_page_is_secure(browser):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=camera.test "
                       "-keyout k -out c 2>/dev/null && cat c k >both.pem", shell=True, cwd=folder, check=True)
        for scheme, tls in ("http", ""), ("https", f"tls-certificate={folder}/both.pem"):
            sound = "audiotestsrc is-live=true volume=0.5 ! opusenc"
            with Server(f"{CAMERA} ! SINK token=t {tls} {sound} ! SINK") as server:
                browser.open(f"{scheme}://camera.test:{server.port}/?token=t")
                plays(browser)
                says(browser, "Tap for sound" if tls else "Sound needs https", "sound")
                browser.run("const start = AudioBufferSourceNode.prototype.start; window.peaks = [];"
                            "AudioBufferSourceNode.prototype.start = function(when) {"
                            "  peaks.push(Math.max(...this.buffer.getChannelData(0))); start.call(this, when); };")
                browser.press("m")
                if tls:
                    eventually(lambda: browser.run("return peaks.filter((p) => Math.abs(p - 0.5) < 0.05).length > 20"))
                else:
                    says(browser, "tls-certificate", "note")
                plays(browser)


def test_a_gateway_shows_what_a_link_brings(browser):
    port = free_port(socket.SOCK_DGRAM)
    with Server(f"tpsrc address=127.0.0.1 port={port} ! SINK {FLAT},width=64,height=48 ! videoconvert ! "
                f"tpsink host=127.0.0.1 port={port}") as server:
        browser.open(server.origin)
        plays(browser)
        eventually(lambda: np.abs(snapshot(browser) - ORANGE).max() <= 4)


def test_a_file_seeks_and_is_cut_plane_by_plane(browser):
    source = ("videotestsrc num-buffers=40 pattern=zone-plate kx2=20 ky2=20 kt=3 ! "
              "video/x-raw,format=GRAY8,width=96,height=64")
    for encoder in ("tpenc quality=98 key-int-max=15",
                    "tpenc quality=98 key-int-max=8 intra-refresh=true speed-preset=medium"):
        exact = np.frombuffer(output_of(f"{source} ! {encoder} ! tpdec"), np.uint8).reshape(40, 64, 96).astype(int)
        with Server() as server:
            browser.open(server.origin)
            drop(browser, output_of(f"{source} ! {encoder}"), "<img src=x onerror=alert(1)>.tpc")
            eventually(lambda: browser.run("return video.ended"))
            says(browser, "<img src=x", "name")
            for index in 22, 3, 38, 25:
                browser.run(f"video.currentTime = {index / 30}; {NEXT_FRAME}")
                assert (snapshot(browser)[..., 1] == exact[index]).all(), (encoder, index)
                assert not browser.run("return video.ended")
            errors = []
            for step in range(browser.run("return Number(document.getElementById('cut').max)") + 1):
                browser.run(f"const cut = document.getElementById('cut'); cut.value = {step};"
                            f"cut.dispatchEvent(new Event('input')); {NEXT_FRAME}")
                errors.append(((snapshot(browser)[..., 1] - exact[25]) ** 2).mean())
            assert len(errors) > 2 and errors == sorted(set(errors), reverse=True) and errors[-1] == 0, errors
            resumed = browser.run(f"video.currentTime = 1; {NEXT_FRAME} video.play(); {NEXT_FRAME} video.pause();"
                                  "return video.currentTime;")
            assert round(30 * resumed) == 31, resumed
            browser.run(f"video.cut(0); {NEXT_FRAME} video.play();")
            eventually(lambda: browser.run("return video.ended"))
            assert (snapshot(browser)[..., 1] == exact[-1]).all()


def test_a_damaged_file_gets_a_message(browser):
    whole = output_of("videotestsrc num-buffers=5 ! tpenc")
    with Server() as server:
        browser.open(server.origin)
        for data in b"", b"not video" * 999, whole[:20]:
            drop(browser, data)
            says(browser, "This file cannot be played")
        for data in whole[:-500], whole[:900] + bytes(50) + whole[950:], b"junk" + whole:
            drop(browser, data)
            says(browser, "This file is damaged", "note")
            eventually(lambda: browser.run("return video.ended && video.videoWidth === 320"))


with Chromium() as chromium:
    sys.exit(run_tests(globals(), chromium))
