"""One headless Chromium, driven through its DevTools pipe, and a listener that counts callers."""

import json
import os
import shutil
import socket
import subprocess
from base64 import b64decode
from itertools import count

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--hide-scrollbars"),
    # Should a page ask for anything, only this machine could hear it.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--remote-debugging-pipe",
]


def program():
    return shutil.which("chromium") or shutil.which("chromium-browser")


class Browser:
    def __init__(self, profile):
        flags = [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        # Chromium reads commands from descriptor 3, and answers on 4.
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "-", program(), *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self._numbers, self._unread, self._session, self.events = count(1), b"", {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log"):
            self.call(f"{domain}.enable")
        self.resize(900, 700)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.stdin.close()  # Chromium ends when its pipe does.
        try:
            self._process.wait(30)
        finally:
            self._process.kill()
            self._process.stdout.close()

    def call(self, method, **parameters):
        request = {"id": next(self._numbers), "method": method, "params": parameters}
        self._process.stdin.write(json.dumps(request | self._session).encode() + b"\0")
        while (answer := self._receive()).get("id") != request["id"]:
            pass
        return answer["result"]

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def load(self, path):
        """Load a file. Return what else it asked for, and what its own policy had to block."""
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        self.wait_for("Page.loadEventFired")
        self.evaluate("new Promise(requestAnimationFrame)")
        urls = [each["request"]["url"] for each in self._all("Network.requestWillBeSent")]
        blocked = [each["entry"] for each in self._all("Log.entryAdded")]
        return [url for url in urls if url != path.as_uri() and not url.startswith("data:")] + [
            each["text"] for each in blocked if each["source"] == "security"
        ]

    def wait_for(self, method, **wanted):
        while not any(wanted.items() <= each.items() for each in self._all(method)):
            self._receive()

    def evaluate(self, expression):
        options = {"returnByValue": True, "awaitPromise": True, "userGesture": True}
        answer = self.call("Runtime.evaluate", expression=expression, **options)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def screenshot(self):
        return b64decode(self.call("Page.captureScreenshot")["data"])

    def _all(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def _receive(self):
        while b"\0" not in self._unread:
            piece = self._process.stdout.read(1 << 20)
            assert piece, "Chromium has ended"
            self._unread += piece
        text, _, self._unread = self._unread.partition(b"\0")
        if "method" in (answer := json.loads(text)):
            self.events.append(answer)
        return answer


class Listener:
    """A port on this machine for hostile pages to point at. It answers nobody."""

    def __init__(self):
        self._socket = socket.create_server(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self.url = f"http://127.0.0.1:{self._socket.getsockname()[1]}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.close()

    def was_called(self):
        try:
            self._socket.accept()[0].close()
        except BlockingIOError:
            return False
        return True
