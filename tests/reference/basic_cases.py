"""Cases for format 1."""

from collections.abc import Iterator
from random import Random

import edits
from streams import FORMATS, PREDICTED, Case, Stream, base_layer_inside, frozen

STREAMS = [Stream(name, 35 + index, 37 - index, PREDICTED, 2) for index, name in enumerate(FORMATS)] + [
    Stream("I420", 1, 1, PREDICTED, 2),
    Stream("I420", 9, 1, PREDICTED, 2, interlacing="interleaved"),
    Stream("I420", 9, 2, PREDICTED, 2, interlacing="interleaved"),
    Stream("I420", 67, 131, PREDICTED, 2),
    Stream("Y42B", 131, 135, "quality=30", 1, lambda header: header.lapped),
    Stream("Y444", 1411, 9, f"{PREDICTED} quality=30", 2),  # 69 tiles in a slice
    Stream("I420", 21, 257, PREDICTED, 2, interlacing="interleaved"),  # The last slice is empty.
    Stream("I420", 40, 34, PREDICTED, 4, lambda header: header.predicted and header.fields == 2, "mixed"),
    Stream("I420", 35, 21, f"{PREDICTED} lossless=true", 2, lambda header: header.lossless),
    Stream("RGB", 35, 21, f"{PREDICTED} lossless=true", 2, lambda header: header.lossless),
    Stream("GRAY16_LE", 35, 21, f"{PREDICTED} lossless=true", 2, lambda header: header.lossless),
    Stream("I420", 70, 50, "drop-planes=2", 1, lambda header: header.lapped),
    Stream("I420", 70, 50, "key-int-max=3 bitrate=300 base-bitrate=100", 4, base_layer_inside),
    Stream("I420", 40, 150, "key-int-max=3 intra-refresh=true quality=40", 5, lambda header: bool(header.refresh)),
    Stream("I420", 24, 97, "key-int-max=3 intra-refresh=true quality=40", 5, lambda header: bool(header.refresh),
           "interleaved"),
]

EDITED_STREAMS = [
    Stream("I420", 24, 140, "key-int-max=2 bitrate=250 base-bitrate=120", 4, base_layer_inside),
    Stream("I422_12LE", 34, 18, "key-int-max=2 quality=50", 4),
]


def cases(seed: int) -> Iterator[Case]:
    for stream in STREAMS:
        yield str(stream), stream.encode()

    yield from frozen("v1/layered-*.tpc")

    for stream in EDITED_STREAMS:
        frames = stream.encode()
        for edit in edits.SHORTENED + edits.DAMAGED + edits.WRONG:
            random = Random(f"{seed} {stream} {edit.__name__}")
            # Each whole predicted frame shows what the edited frame before it left as the reference.
            edited = [edit(frames[0], random), frames[1], edit(frames[1], random), frames[3], edit(frames[2], random)]
            yield f"{edit.__name__}: {stream}", edited

    base, predicted = Stream("I420", 40, 900, "key-int-max=2 quality=10", 2).encode()
    random = Random(seed)
    yield "long vectors", [frame for _ in range(6) for frame in (base, edits.long_vectors(predicted, random))]

    first, second = (stream.encode() for stream in EDITED_STREAMS)
    yield "a start and changes of size at predicted frames", [first[1], first[0], second[1], first[1]]
