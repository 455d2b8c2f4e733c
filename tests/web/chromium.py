"""Headless Chromium, through WebDriver. The benchmark of the page uses it too."""

import base64
import json
import os
import re
import signal
import subprocess
from http.client import HTTPConnection
from typing import Any

FLAGS = ["--headless", "--disable-gpu", "--no-first-run", "--autoplay-policy=no-user-gesture-required",
         "--ignore-certificate-errors",
         # It has no business beyond this machine. A name that is not localhost makes a page insecure.
         "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
         "--host-resolver-rules=MAP camera.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]


class Chromium:
    def __enter__(self) -> "Chromium":
        self._driver = subprocess.Popen(["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True,
                                        stderr=subprocess.DEVNULL, start_new_session=True)
        self._port = next(int(found[1]) for line in self._driver.stdout or []
                          if (found := re.search(r"successfully on port (\d+)", line)))
        self._session = "/session"
        options = {"args": FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else [])}
        wishes = {"goog:chromeOptions": options, "timeouts": {"script": 60000}}
        self._session += "/" + self.call("", {"capabilities": {"alwaysMatch": wishes}})["sessionId"]
        return self

    def __exit__(self, *failure: object) -> None:
        try:
            self.call("", None, "DELETE")
        finally:
            os.killpg(self._driver.pid, signal.SIGKILL)
            self._driver.wait()

    def call(self, path: str, body: object = None, method: str = "POST") -> Any:
        connection = HTTPConnection("127.0.0.1", self._port, timeout=120)
        connection.request(method, self._session + path, None if body is None else json.dumps(body))
        response = connection.getresponse()
        value = json.load(response)["value"]
        if response.status != 200:
            raise RuntimeError(value["message"])
        return value

    def open(self, url: str) -> None:
        self.call("/url", {"url": url})

    def run(self, script: str, *arguments: object) -> Any:
        """As the body of an async function, in which `video` is the page's <tpc-video>."""
        body = f"const video = document.querySelector('tpc-video'); return (async () => {{ {script} }})();"
        return self.call("/execute/sync", {"script": body, "args": arguments})

    def resize(self, width: int, height: int, phone: bool = False) -> None:
        metrics = {"width": width, "height": height, "deviceScaleFactor": 2 if phone else 1, "mobile": phone}
        self.call("/goog/cdp/execute", {"cmd": "Emulation.setDeviceMetricsOverride", "params": metrics})

    def press(self, key: str) -> None:
        strokes = [{"type": kind, "value": key} for kind in ("keyDown", "keyUp")]
        self.call("/actions", {"actions": [{"type": "key", "id": "keys", "actions": strokes}]})

    def choose_file(self, path: object) -> None:
        """On the viewer's page."""
        (chooser,) = self.call("/element", {"using": "css selector", "value": "#chooser"}).values()
        self.call(f"/element/{chooser}/value", {"text": str(path)})

    def screenshot(self) -> bytes:
        """As PNG."""
        return base64.b64decode(self.call("/screenshot", method="GET"))
