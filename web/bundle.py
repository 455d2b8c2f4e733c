#!/usr/bin/env python3
"""Joins the files of web/player into the one ES module, and writes all that tpwebsink serves as C++.

    bundle.py WEB_FOLDER DECODER.wasm OUT.js OUT.cpp
"""

import gzip
import hashlib
import json
import re
import sys
from pathlib import Path

# Each comes after those that it imports.
WORKER = ["decoder.js", "screen.js", "live_source.js", "file_source.js", "worker.js"]
ELEMENT = ["speaker.js", "element.js"]

TYPES = {".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8",
         ".js": "text/javascript; charset=utf-8", ".wasm": "application/wasm"}


def joined(folder: Path, names: list[str]) -> str:
    """The files as one script. Their names at the top level must differ."""
    text = "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
    return re.sub(r"^(import .*\n|/\*\* @import .*\n|export )", "", text, flags=re.MULTILINE)


def module(folder: Path) -> str:
    worker = json.dumps('"use strict";\n' + joined(folder, WORKER))
    return f"const workerSource = {worker};\n\n{joined(folder, ELEMENT)}\nexport {{TpcVideo}};\n"


def literal(data: bytes) -> str:
    lines = ("".join(f"\\{byte:o}" for byte in data[start:start + 32]) for start in range(0, len(data), 32))
    return "{\n" + "\n".join(f'"{line}"' for line in lines) + f", {len(data)}}}"


def table(files: dict[str, bytes]) -> str:
    rows = (f'{{"/{name.removeprefix("index.html")}", "{TYPES[Path(name).suffix]}", {literal(data)}, '
            f'{literal(gzip.compress(data, mtime=0))}, "W/\\"{hashlib.sha256(data).hexdigest()[:16]}\\""}}'
            for name, data in files.items())
    return ('#include "web/files.h"\n\nstd::span<const tpc::gst::WebFile> tpc::gst::web_files() {\n'
            "static constexpr WebFile kFiles[]{\n" + ",\n".join(rows) + "};\nreturn kFiles;\n}\n")


def main(web: Path, decoder: Path, out_module: Path, out_table: Path) -> None:
    files = {path.name: path.read_bytes() for path in sorted((web / "page").iterdir()) if path.suffix in TYPES}
    files |= {out_module.name: module(web / "player").encode(), decoder.name: decoder.read_bytes()}
    out_module.write_bytes(files[out_module.name])
    out_table.write_text(table(files))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
