#!/usr/bin/python3
"""Whom tpwebsink lets in, and what a client that is no browser can cost it."""

import gzip
import http.client
import os
import socket
import struct
import sys

from serving import CAMERA, PATIENCE, Server, eventually, run_tests

NOISE = "videotestsrc is-live=true pattern=snow ! video/x-raw,width=320,height=240"


def get(server, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE)
    connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
    response = connection.getresponse()
    return response.status, response.headers, response.read()


class Client:
    """Just enough of RFC 6455, and of docs/websocket.md."""

    def __init__(self, server, query="", origin=None, host=None):
        self.socket = socket.create_connection(("127.0.0.1", server.port), PATIENCE)
        lines = [f"GET /stream{query} HTTP/1.1", f"Host: {host or f'127.0.0.1:{server.port}'}", "Upgrade: websocket",
                 "Connection: Upgrade", "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==", "Sec-WebSocket-Version: 13",
                 *([f"Origin: {origin}"] if origin else [])]
        self.socket.sendall(("\r\n".join(lines) + "\r\n\r\n").encode())
        self.stream = self.socket.makefile("rb")
        self.status = int(self.stream.readline().split()[1])
        while self.stream.readline().strip():
            pass

    def send(self, payload, first=0x82, times=1):
        self.socket.sendall((bytes([first, 0x80 | len(payload), 0, 0, 0, 0]) + payload) * times)

    def receive(self):
        """A message, or a close code."""
        first, size = self.stream.read(2)
        if size >= 126:
            size = int.from_bytes(self.stream.read(2 if size == 126 else 8), "big")
        payload = self.stream.read(size)
        return int.from_bytes(payload[:2], "big") if first & 15 == 8 else payload

    def frames(self, count):
        """The frames so far, or the close code that comes first."""
        frames = []
        while len(frames) < count:
            if isinstance(message := self.receive(), int):
                return message
            self.send(b"\1\0\0\0" + message[4:8])
            frames += [message[16:]] if message[0] == 1 else []
        return frames

    def watches(self, count=3):
        frames = self.frames(count)
        return isinstance(frames, list) and all(frame.startswith(b"\x89TPC") for frame in frames)


def test_ranges_cannot_multiply_an_answer():
    with Server() as server:
        status, _, body = get(server, "/tpc-decoder.wasm", Range="bytes=" + ",".join(["0-", "1-"] * 8))
        assert (status, body) == (200, get(server, "/tpc-decoder.wasm")[2])


def test_no_connection_is_kept_to_go_stale():
    with Server() as server:
        for path in "/", "/tpc-decoder.wasm", "/stream", "/nothing":
            with socket.create_connection(("127.0.0.1", server.port), 10) as connection:
                connection.sendall(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
                assert connection.makefile("rb").read().startswith(b"HTTP/1.1 "), path


def test_serves_only_what_is_compiled_in():
    with Server() as server:
        for path in "/../../etc/passwd", "/%2e%2e/etc/passwd", "//etc/passwd", "/index.html", "/page.js/", "/%00":
            assert get(server, path)[0] in (400, 404), path
        assert get(server, "/stream")[0] == 400
        size = 0
        for path in "/tpc-video.js", "/tpc-decoder.wasm":
            status, headers, body = get(server, path, Accept_Encoding="gzip")
            assert status == 200 and headers["Access-Control-Allow-Origin"] == "*"
            assert gzip.decompress(body) == get(server, path)[2]
            assert get(server, path, If_None_Match=headers["ETag"])[0] == 304
            size += len(body)
        assert size < 200000
        before = server.memory()
        assert get(server, "/", "POST", bytes(100 << 20))[0] == 405
        assert server.memory() < before + (60 << 20)


def test_without_a_token_only_its_own_page_gets_the_stream():
    with Server() as server:
        for origin in "http://example.org", "null", "http://127.0.0.1:1", f"{server.origin}.example.org":
            assert Client(server, origin=origin).status == 403, origin
        rebound = f"example.org:{server.port}"
        assert Client(server, origin=f"http://{rebound}", host=rebound).status == 403
        assert get(server, "/", Host=rebound)[0] == 403
        assert "frame-ancestors 'self'" in get(server, "/")[1]["Content-Security-Policy"]
        assert Client(server, origin=server.origin).watches()
        assert Client(server, origin=f"http://localhost:{server.port}", host=f"localhost:{server.port}").watches()


def test_a_token_is_needed_and_never_logged():
    with Server(f"{CAMERA} ! SINK token=s3cret&é", environment={**os.environ, "GST_DEBUG": "tp*:9"}) as server:
        right = "?token=s3cret%26%C3%A9"
        for query in "", "?token=", "?token=s3cret", f"{right}x", right.upper():
            assert get(server, f"/{query}")[0] == 403 and Client(server, query).frames(1) == 4401, query
        assert get(server, f"/{right}")[0] == 200
        assert Client(server, right, origin="http://example.org").watches()
        assert "wrong token" in server.output() and "s3cret" not in server.output().lower()


def test_the_next_viewer_is_told_that_it_is_full_and_all_of_the_end():
    with Server(f"{CAMERA.replace('ball', 'ball num-buffers=150')} ! SINK max-viewers=2 max-encoders=1") as server:
        first, second = Client(server), Client(server)
        assert first.watches() and second.watches() and Client(server).frames(1) == 4429
        second.socket.shutdown(socket.SHUT_RDWR)
        eventually(lambda: first.watches(1) and Client(server).watches(1))
        assert first.frames(1000) == 4000


def test_bad_viewers_cost_bounded_memory_and_delay_nobody():
    def floods(payload, first):
        client = Client(server)
        try:
            for _ in range(20000):
                client.send(payload, first, 100)
        except OSError:
            return True
        return False

    with Server(f"{NOISE} ! tpenc quality=95 ! SINK") as server:
        good = Client(server)
        assert good.watches(10)
        before = server.memory()
        deaf = Client(server)
        idle = [socket.create_connection(("127.0.0.1", server.port)) for _ in range(300)]
        for reply in struct.pack(">II", 1 << 24, 7), b"garbage", b"\xff" * 8:
            liar = Client(server)
            liar.send(reply)
            assert liar.frames(1000) == 1008, reply
        assert floods(bytes(125), 0x89) and good.watches(), "pings"
        assert floods(b"\2" + bytes(7), 0x82) and good.watches(), "requests"
        assert good.watches(60)
        assert server.memory() < before + (60 << 20)
        assert idle[0].recv(1) == b""
        deaf.socket.settimeout(0.2)
        assert len(deaf.socket.recv(1 << 20, socket.MSG_PEEK)) < 500000


sys.exit(run_tests(globals()))
