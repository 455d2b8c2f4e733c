"""Counts the test cases in a folder of Meson's logs. Fails if any failed, or if none passed."""

import json
import sys
from pathlib import Path
from xml.etree import ElementTree


def main(logs: Path) -> int:
    if not (logs / "testlog.junit.xml").exists():
        print("No test ran.", file=sys.stderr)
        return 1
    cases = [{child.tag for child in case} for case in ElementTree.parse(logs / "testlog.junit.xml").iter("testcase")]
    failed = sum(bool(tags & {"failure", "error"}) for tags in cases)
    skipped = sum("skipped" in tags for tags in cases)
    passed = len(cases) - failed - skipped
    # A program can fail after all its cases have passed, as when a sanitizer finds a leak.
    programs = [json.loads(line) for line in (logs / "testlog.json").read_text().splitlines()]
    failed = max(failed, sum(program["result"] not in ("OK", "SKIP", "EXPECTEDFAIL") for program in programs))
    print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
