#!/usr/bin/python3
"""A NAT for one server, as a relay: each inside address gets an outside port, which takes datagrams only from the
server. SIGUSR1 makes it forget them all.

    nat.py INSIDE_ADDRESS SERVER_ADDRESS PORT...
"""

import select
import signal
import socket
import sys

inside_address, server, *ports = sys.argv[1:]
insides = [socket.socket(type=socket.SOCK_DGRAM) for _ in ports]
for inside, port in zip(insides, ports):
    inside.bind((inside_address, int(port)))
outsides: dict[tuple[socket.socket, tuple[str, int]], socket.socket] = {}
forgotten = []
signal.signal(signal.SIGUSR1, lambda *_: forgotten.append(True))

while True:
    ready = select.select([*insides, *outsides.values()], [], [], 0.01)[0]
    for source in ready:
        try:
            datagram, origin = source.recvfrom(65536)
            if source not in insides:
                inside, client = next(key for key, outside in outsides.items() if outside is source)
                inside.sendto(datagram, client)
                continue
            if (source, origin) not in outsides:
                outsides[source, origin] = socket.socket(type=socket.SOCK_DGRAM)
                outsides[source, origin].connect((server, source.getsockname()[1]))
            outsides[source, origin].send(datagram)
        except OSError:
            pass  # As on a real network, the datagram is lost.
    if forgotten:
        forgotten.clear()
        outsides.clear()
