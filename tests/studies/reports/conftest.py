"""A small finished run, and one real Chromium, driven over the pipe of its debugging protocol."""

import base64
import io
import json
import os
import select
import subprocess
from itertools import count

import numpy as np
import pytest
from PIL import Image

import studies

SWITCHES = (
    "--headless --no-sandbox --no-first-run --remote-debugging-pipe --disable-background-networking "
    "--disable-component-update --disable-dev-shm-usage --use-angle=swiftshader --enable-unsafe-swiftshader"
)
PATIENCE = 120  # s


class Browser:
    """One tab, with the network switched off."""

    def __init__(self, process):
        self.process, self.numbers, self.unread, self.events, self.session = process, count(1), b"", [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        limits = {"latency": 0, "downloadThroughput": -1, "uploadThroughput": -1}
        self.call("Network.emulateNetworkConditions", offline=True, **limits)
        self.resize(900, 600)

    def call(self, method, **params):
        number = next(self.numbers)
        message = {"id": number, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self._receive()).get("id") != number:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def open(self, path):
        self.events.clear()
        self.url = path.as_uri()
        self.call("Page.navigate", url=self.url)
        while not self._seen("Page.loadEventFired"):
            self._receive()

    def ask(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector):
        return self.ask(
            f"[...document.querySelectorAll({json.dumps(selector)})].map(e => e.textContent.trim())"
        )

    def canvas(self):
        """Return the canvas's pixels once the next frame has been drawn."""
        self.ask("started.then(() => new Promise(requestAnimationFrame))")
        self.ask("new Promise(requestAnimationFrame)")
        url = self.ask("document.querySelector('canvas').toDataURL()")
        image = Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2])))
        return np.array(image.convert("RGB"), dtype=int)

    def complaints(self):
        """Return the page's console errors, exceptions and dialogs, and its requests for anything else."""
        self.ask("0")
        urls = [event["request"]["url"] for event in self._seen("Network.requestWillBeSent")]
        return [
            *(url for url in urls if url != self.url and not url.startswith("data:")),
            *(event for event in self._seen("Log.entryAdded") if event["entry"]["level"] == "error"),
            *self._seen("Runtime.exceptionThrown"),
            *self._seen("Runtime.consoleAPICalled"),
        ]

    def _seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def _receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium does not answer."
            chunk = os.read(self.process.stdout.fileno(), 1 << 20)
            assert chunk, "Chromium has ended."
            self.unread += chunk
        message, _, self.unread = self.unread.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]


def start_chromium(program, profile):
    """Start Chromium with our pipes as its descriptors 3 and 4, on which it reads and writes."""
    command = [
        program,
        *SWITCHES.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={profile}",
    ]
    return subprocess.Popen(
        ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
    )


@pytest.fixture(scope="session")
def browser(tool, tmp_path_factory):
    with start_chromium(tool("chromium"), tmp_path_factory.mktemp("profile")) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A small pyramid with two ramps, and names that a page or a spreadsheet might take for code."""
    case = studies.load_case("khufu").with_values(
        {
            "name": "</script><script>console.error(1)</script>",
            "monument.base": 80,
            "monument.height": 50,
            "ramps.layout": "double",
            "stages.lifts": 3,
            "stages.backfill": 1,
            "mesh.size": 30,
            "mesh.edge_size": 15,
            "probes": [{"name": "<script>", "at": [0, 0, 10]}, {"name": "=1+1", "at": [0, 0, 40]}],
        }
    )
    return studies.run(case, tmp_path_factory.mktemp("run"), solver="matrix-free", fields="none")
