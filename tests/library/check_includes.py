#!/usr/bin/python3
"""Every include points down the table of folders in docs/architecture.md, and from one part of the project into
another only through that part's public headers.

    check_includes.py ROOT
"""

import re
import sys
from pathlib import Path
from typing import Iterator, Optional

PUBLIC = "codec/include"
PUBLIC_LINK = "link/include"
# What each part may include of the others. Within a part, the table's order holds.
MAY_USE: dict[str, set[str]] = {
    "tools": {PUBLIC, PUBLIC_LINK},
    "examples": {PUBLIC, PUBLIC_LINK},
    "plugin": {"link", "link/io", "link/connection", "link/websocket", "link/feeds", "link/parcels",
               "link/congestion", "link/packets", PUBLIC},
    "link": {PUBLIC, "common"},
    "codec": {"common"},
    "common": {PUBLIC},
}
# Exceptions to that order.
MUST_NOT_USE = {PUBLIC: {"common"}, PUBLIC_LINK: {"common"}}
USE_THE_LINK = {"plugin/elements", "plugin/web", "plugin/network"}
SEARCHED = [PUBLIC, PUBLIC_LINK, "codec", "plugin", "tests", "."]

GSTREAMER = re.compile(r"gst/|gio/|glib|libsoup")
SYSTEM = re.compile(r"sys/socket|netinet/udp|poll\.h|thread$")
CONNECTION = re.compile(r"netinet/in|srtp|openssl/")


def folder_of(path: Path) -> str:
    """The folder whose rules a file follows."""
    return "/".join(path.parent.parts[:2])


def allowed_folders(root: Path) -> dict[str, set[str]]:
    rows = re.findall(r"^\| `(\w+(?:/\w+)?)/[\w/]*` \|", (root / "docs/architecture.md").read_text(), re.MULTILINE)
    allowed = {}
    for place, folder in enumerate(rows):
        part = folder.split("/")[0]
        if part in MAY_USE:
            below = {other for other in rows[place:] if other.split("/")[0] == part} | MAY_USE[part]
            if part == "plugin" and folder not in USE_THE_LINK:
                below = {other for other in below if not other.startswith("link")}
            allowed[folder] = below - MUST_NOT_USE.get(folder, set())
    return allowed


def resolve(root: Path, source: Path, name: str) -> Optional[Path]:
    """The project's file that `source` includes as `name`, if it is one."""
    for folder in source.parent, *map(Path, SEARCHED):
        if (root / folder / name).is_file():
            return (root / folder / name).resolve().relative_to(root)
    return None


def faults_in(root: Path, source: Path, allowed: dict[str, set[str]]) -> Iterator[str]:
    folder = folder_of(source)
    if folder not in allowed:
        yield f"{source}: its folder has no place in the table"
        return
    for name in re.findall(r'^\s*#\s*include [<"](.*)[>"]', (root / source).read_text(), re.MULTILINE):
        target = resolve(root, source, name)
        if target and folder_of(target) not in allowed[folder]:
            yield f"{source} includes {target}"
        if source.parts[0] in ("codec", "common", "link") and GSTREAMER.match(name):
            yield f"{source} includes {name}"
        if source.parts[0] == "link" and folder != "link/io" and SYSTEM.match(name):
            yield f"{source} includes {name}, which only link/io may"
        if source.parts[0] == "link" and folder != "link/connection" and CONNECTION.match(name):
            yield f"{source} includes {name}, which only link/connection may"


def main() -> None:
    root = Path(sys.argv[1]).resolve()
    allowed = allowed_folders(root)
    sources = [path.relative_to(root) for part in MAY_USE
               for path in sorted((root / part).rglob("*")) if path.suffix in (".c", ".cpp", ".h")]
    faults = [fault for source in sources for fault in faults_in(root, source, allowed)]
    print(*faults, f"{len(faults)} faults in {len(sources)} files", sep="\n")
    sys.exit(1 if faults or not sources else 0)


if __name__ == "__main__":
    main()
