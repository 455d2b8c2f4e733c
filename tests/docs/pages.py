"""Finds the commands that the docs, the manual page and the help show."""

import re
import subprocess
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Iterator

# Whatever matches this, anywhere on a page, is run or reported.
COMMAND = re.compile(r"\s!(\s|$)|\bgst-[a-z]+-1\.0 +\S|\bff(mpeg|play|probe) +\S|rtsp_server +\S"
                     r"|(?<![.-])\btpc +(encode|decode|cut|info|send|receive)\b|^\s*tpc +(\w|--)")
# Prose may name a subcommand and its flags, as in `tpc cut --without-plane K`.
MENTION = re.compile(r"`tpc (\w+)((?: --[a-z-]+(?: [A-Z]+)?)*)`")


@dataclass
class Section:
    """What stands under one heading. Its blocks run one after another, in one folder."""
    name: str
    blocks: list[list[str]] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)  # Commands in prose, which cannot be run.


@cache
def help_of(*subcommand: str) -> str:
    return subprocess.run(["tpc", *subcommand, "--help"], capture_output=True, text=True).stdout


def is_true(mention: re.Match[str]) -> bool:
    words = re.findall(r"[\w-]+", help_of(mention[1]))
    return mention[1] in subcommands() and all(flag in words for flag in re.findall(r"--\S+", mention[2]))


def subcommands() -> list[str]:
    return re.findall(r"^  (\w+)", help_of().split("Subcommands:")[1].split("\n\n")[0], re.MULTILINE)


def indented(text: str) -> str:
    return re.sub(r"^\s*", "    ", text.strip(), flags=re.MULTILINE)


def sections(page: str, markdown: str) -> list[Section]:
    markdown = re.sub(r"^```.*?\n(.*?)^```", lambda fence: f"\n{indented(fence[1])}\n", markdown, flags=re.M | re.S)
    found = [Section(page)]
    for paragraph in re.split(r"\n\s*\n", re.sub(r" *\\\n\s*", " ", markdown)):
        lines = paragraph.strip("\n").splitlines()
        if paragraph.startswith("#"):
            found.append(Section(f"{page}: {lines[0].lstrip('# ')}"))
        if not all(line.startswith("    ") for line in lines):
            prose = MENTION.sub(lambda mention: "" if is_true(mention) else mention[0], paragraph)
            found[-1].strays += filter(COMMAND.search, prose.splitlines())
        elif any(map(COMMAND.search, lines)):
            found[-1].blocks.append([line.strip() for line in lines])
    return [section for section in found if section.blocks or section.strays]


def manual_as_markdown(roff: str) -> str:
    # These two only name commands.
    text = re.sub(r"^\.SH (SYNOPSIS|SEE ALSO)\n.*?(?=^\.SH|\Z)", "", roff, flags=re.M | re.S)
    text = re.sub(r"\\f[BIRP]", "", text).replace("\\-", "-")
    return re.sub(r"^\.(?:nf|EX)\n(.*?)^\.(?:fi|EE)", lambda code: f"\n{indented(code[1])}\n", text, flags=re.M | re.S)


def help_as_markdown(text: str) -> str:
    text = re.sub(r"^Usage: .*", "", text, flags=re.MULTILINE)
    return re.sub(r"^Examples:\n((?:  .*\n)+)", lambda code: f"\n{indented(code[1])}\n", text, flags=re.MULTILINE)


def pages(root: Path) -> Iterator[tuple[str, str]]:
    """Each page's name, and its text as Markdown."""
    for path in sorted([*root.glob("*.md"), *root.glob("docs/**/*.md")]):
        yield str(path.relative_to(root)), path.read_text()
    yield "man tpc", manual_as_markdown((root / "tools/tpc.1").read_text())
    yield "tpc --help", help_as_markdown(help_of())
    for name in subcommands():
        yield f"tpc {name} --help", help_as_markdown(help_of(name))
