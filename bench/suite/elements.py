"""The encoders and decoders that are compared, each on one thread."""

from .pipelines import Stage

TPDEC = Stage("tpdec threads=1")
TPCUT = Stage("tpcut")
AVDEC_H264 = Stage("avdec_h264 max-threads=1")
PREDICTED = "key-int-max=60"
METHODS = ("layered", "diagonal", "truncated", "planes", "clusters")


def tpenc(properties: str = "") -> Stage:
    return Stage(f"tpenc threads=1 {properties.strip()}".strip())


def x264enc(preset: str, properties: str) -> Stage:
    return Stage(f"x264enc threads=1 speed-preset={preset} tune=zerolatency psy-tune=psnr {properties}"
                 " ! video/x-h264,stream-format=byte-stream")
