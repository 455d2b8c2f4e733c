"""The code paths that this processor can run, and how to hold the peers to the same instructions."""

import platform
import re
from pathlib import Path
from typing import Mapping, NamedTuple

# By family and first model. A virtual machine often gives no more of a name than "AMD EPYC".
_AMD_CORES = {(23, 0): "Zen", (23, 0x30): "Zen 2", (25, 0): "Zen 3", (25, 0x10): "Zen 4", (25, 0x20): "Zen 3",
              (25, 0x60): "Zen 4", (26, 0): "Zen 5"}


class CodePath(NamedTuple):
    name: str
    flag: str  # In /proc/cpuinfo.
    environment: Mapping[str, str]
    narrow: bool = False  # It has 128-bit vectors, and the peers get no more.


# For libjpeg-turbo, and for pipeline_timer to tell FFmpeg.
NARROW_PEERS = {"JSIMD_FORCESSE2": "1", "FFMPEG_CPU_FLAGS": "cmov+mmx+mmxext+sse+sse2+sse3+ssse3+sse4.1+sse4.2"}
NARROW_X264 = "option-string=asm=SSE4.2"

_PATHS = [CodePath("AVX-512", "avx512vl", {"TPC_SIMD": "avx512"}),
          CodePath("AVX2", "avx2", {"TPC_SIMD": "avx2"}),
          CodePath("AVX2, `TPC_PEXT=0`", "avx2", {"TPC_SIMD": "avx2", "TPC_PEXT": "0"}),
          CodePath("SSE4", "sse4_2", {"TPC_SIMD": "sse4"}, narrow=True),
          CodePath("NEON", "asimd", {"TPC_SIMD": "neon"})]


def _field(name: str) -> str:
    found = re.search(rf"^(?:{name})\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return found[1] if found else ""


def code_paths() -> list[CodePath]:
    flags = _field("flags|Features").split()
    return [path for path in _PATHS if path.flag in flags]


def processor() -> str:
    name = _field("model name") or platform.machine()
    if not _field("cpu family"):
        return name
    kind = int(_field("cpu family")), int(_field("model"))
    earlier = [first for first in _AMD_CORES if first[0] == kind[0] and first <= kind and "AMD" in name]
    return f"{name} ({_AMD_CORES[max(earlier)] + ', ' if earlier else ''}family {kind[0]}, model {kind[1]})"
