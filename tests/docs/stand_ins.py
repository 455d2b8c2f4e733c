"""What a test machine lacks: a camera, a microphone, a screen, other machines, given ports and the reader's files.

Every source gives the same colour bars, so whatever comes out of a command can be checked against them.
"""

import re
import socket
import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np

WIDTH, HEIGHT = 320, 240
FRAME_BYTES = 4 * WIDTH * HEIGHT
FRAMES = 12
VIDEO = f"video/x-raw,width={WIDTH},height={HEIGHT},framerate=30/1"
LOOPBACK = "127.0.0.1"

# A port, and what stands before it.
PORT = re.compile(r"(\bport=|://[\w.-]*:|rtsp_server \S+ )(\d+)")
WEB_PORT = re.compile(r"tpwebsink [^!]*?port=(\d+)")
CAMERA = "v4l2src"


def screen(file: str) -> str:
    """Like a plain X display, it takes one layout."""
    return f"capsfilter caps=video/x-raw,format=BGRx ! filesink sync=true buffer-mode=unbuffered location={file}"


def free_port() -> int:
    while True:
        with socket.socket(type=socket.SOCK_STREAM) as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
            tcp.bind((LOOPBACK, 0))
            try:
                udp.bind(tcp.getsockname())
            except OSError:
                continue
            return tcp.getsockname()[1]


class Network:
    """Moves the commands of one block to free ports on loopback."""

    def __init__(self) -> None:
        self.ports: dict[str, int] = defaultdict(free_port)

    def localised(self, command: str) -> str:
        command = PORT.sub(lambda port: f"{port[1]}{self.ports[port[2]]}", command)
        command = re.sub(r"\b(tpsrc|udpsrc)\b", r"\1 address=", command)
        command = re.sub(r"(tpc://:\d+)(\??)", lambda uri: f"{uri[1]}?mode=listener{'&' if uri[2] else ''}", command)
        return re.sub(r"(\bhost=|\baddress=|(?<!file)://|rtsp_server )[\w.-]*", rf"\g<1>{LOOPBACK}", command)


def with_devices(command: str, screen_file: str) -> str:
    for device, stand_in in {
        CAMERA: f"videotestsrc is-live=true ! {VIDEO},format=YUY2",
        "autoaudiosrc": "audiotestsrc is-live=true",
        "autoaudiosink": "fakesink sync=true",
        "autovideosink": screen(screen_file),
        "playbin": f"playbin audio-sink='fakesink sync=true' video-sink='{screen(screen_file)}'",
        "gst-play-1.0": f"gst-play-1.0 --no-interactive --audiosink=fakesink --videosink='{screen(screen_file)}'",
        "ffplay": f"ffmpeg -f rawvideo -pix_fmt bgr0 {screen_file} -i",
    }.items():
        command = command.replace(device, stand_in)
    return command


def page_gets_frames(port: int, token: str) -> bool:
    """Opens the stream as the page does, and reads until a frame starts."""
    request = (f"GET /stream?token={token} HTTP/1.1\r\nHost: {LOOPBACK}\r\nUpgrade: websocket\r\n"
               "Connection: Upgrade\r\n"
               "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n")
    received = b""
    try:
        with socket.create_connection((LOOPBACK, port), 2) as page:
            page.sendall(request.encode())
            while b"\x89TPC" not in received and (more := page.recv(65536)):
                received += more
    except OSError:
        pass
    return b"\x89TPC" in received


def make_files(folder: Path) -> None:
    """The files that commands may take for granted."""
    subprocess.run(f"""
        gst-launch-1.0 -q videotestsrc num-buffers={FRAMES} ! {VIDEO},format=I420 ! y4menc ! filesink location=in.y4m
        ffmpeg -nostdin -v error -i in.y4m -f lavfi -i sine=duration=0.4 -preset ultrafast in.mp4
        cp in.mp4 clip.mp4
        tpc encode in.y4m in.tpc
        """, shell=True, cwd=folder, check=True)


def are_colour_bars(pictures: bytes) -> bool:
    """Whether the last of these BGRx pictures has the seven bars in its upper half."""
    end = len(pictures) // FRAME_BYTES * FRAME_BYTES
    last = np.frombuffer(pictures[end - FRAME_BYTES:end], np.uint8).reshape(HEIGHT, WIDTH, 4)
    # White, yellow, cyan, green, magenta, red and blue.
    bars = 255 * np.array([[1, 1, 1], [0, 1, 1], [1, 1, 0], [0, 1, 0], [1, 0, 1], [0, 0, 1], [1, 0, 0]])
    return bool(np.abs(last[:HEIGHT // 2, :, :3] - bars[np.arange(WIDTH) * 7 // WIDTH]).mean() < 10)
