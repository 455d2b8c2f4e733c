#!/usr/bin/env python3
"""Remakes docs/page.jpg, the README's picture of the page: `scripts/demo --web` in headless Chromium."""

import base64
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PORT = 8099
CHART_SECONDS = 30


def main() -> None:
    subprocess.run([ROOT / "scripts/packages", "browser"], check=True)
    sys.path.append(str(ROOT / "tests/web"))
    from chromium import Chromium

    with subprocess.Popen([ROOT / "scripts/demo-web"], env={**os.environ, "DEMO_PORT": str(PORT)}, text=True,
                          stdout=subprocess.PIPE, start_new_session=True) as demo:
        try:
            next(line for line in demo.stdout or [] if line.startswith("Open "))
            time.sleep(2)
            with Chromium() as browser:
                browser.resize(1024, 576)
                browser.open(f"http://127.0.0.1:{PORT}/")
                browser.press("i")
                time.sleep(CHART_SECONDS + 2)
                browser.press("x")  # Any key brings the controls back.
                time.sleep(0.5)
                wish = {"cmd": "Page.captureScreenshot", "params": {"format": "jpeg", "quality": 85}}
                (ROOT / "docs/page.jpg").write_bytes(base64.b64decode(browser.call("/goog/cdp/execute", wish)["data"]))
        finally:
            os.killpg(demo.pid, signal.SIGTERM)


if __name__ == "__main__":
    main()
