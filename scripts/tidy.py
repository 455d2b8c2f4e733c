"""Runs clang-tidy over every C++ file of a Meson build folder, or over the files named after it.

clang-tidy spends seconds on the standard headers of each translation unit and little on our code. So files with the
same flags are checked as one unit, and those whose private names clash with another's go into the next.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
Flags = tuple[str, ...]


def files_by_flags(build: Path) -> dict[Flags, list[Path]]:
    entries = {(build / entry["file"]).resolve(): entry["command"]
               for entry in json.loads((build / "compile_commands.json").read_text())}
    groups = defaultdict(list)
    for path, command in sorted(entries.items()):
        if path.suffix == ".cpp" and build not in path.parents:
            # Each target has an include folder of its own, ending in ".p", which would keep targets apart.
            flags = [word for word in shlex.split(command) if re.match(r"-(I|D|isystem|std|m)|/usr/.*include", word)]
            groups[tuple(flag for flag in flags if not flag.endswith(".p"))].append(path)
    return groups


def run_on(command: list[str], files: list[Path], build: Path) -> subprocess.CompletedProcess[str]:
    """Runs `command` with "{}" as one unit that holds `files`."""
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        unit.writelines(f'#include "{path}"\n' for path in files)
        unit.flush()
        return subprocess.run([unit.name if word == "{}" else word for word in command], cwd=build, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def units(flags: Flags, files: list[Path], build: Path) -> list[list[Path]]:
    """Splits `files` into lists that compile together."""
    # Highway includes such a file again for each target.
    result = [[path] for path in files if "foreach_target.h" in path.read_text()]
    waiting = [path for path in files if [path] not in result]
    while waiting:
        together = waiting
        while len(together) > 1:
            check = run_on(["clang++", "-fsyntax-only", "-ferror-limit=0", "-w", *flags, "{}"], together, build)
            if check.returncode == 0:
                break
            clashing = set(map(Path, re.findall(r"^(\S+):\d+:\d+: error", check.stdout, re.MULTILINE)))
            rest = together[:1] + [path for path in together[1:] if path not in clashing]
            together = rest if len(rest) < len(together) else together[:len(together) // 2]
        result.append(together)
        waiting = [path for path in waiting if path not in together]
    return result


def main(build: Path, only: list[Path]) -> int:
    def tidy(flags: Flags, files: list[Path]) -> bool:
        command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", "{}", "--", *flags]
        result = run_on(command, files, build)
        if result.returncode != 0:
            print(result.stdout, flush=True)
        return result.returncode == 0

    groups = {flags: [path for path in files if not only or path in only]
              for flags, files in files_by_flags(build).items()}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        split = pool.map(lambda flags: units(flags, groups[flags], build), groups)
        jobs = [pool.submit(tidy, flags, files) for flags, lists in zip(groups, split) for files in lists]
    failures = sum(not job.result() for job in jobs)
    print(f"clang-tidy: {sum(map(len, groups.values()))} files in {len(jobs)} units, {failures} with findings")
    return 1 if failures or not jobs else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), [Path(name).resolve() for name in sys.argv[2:]]))
