"""An ordinary Firefox, driven through WebDriver BiDi. Playwright needs commands that Debian's build lacks."""

import json
import shutil
import subprocess
from contextlib import contextmanager
from itertools import count

from websockets.sync.client import connect

from tests.support.processes import wait_until

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
ENTER = "\ue007"
_TIMEOUT = 30


@contextmanager
def firefox(profile):
    """A tab of a headless Firefox, which keeps its files in the empty folder `profile`."""
    command = [FIREFOX, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    address = profile / "WebDriverBiDiServer.json"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: address.exists() and address.read_text().rstrip().endswith("}"), 2 * _TIMEOUT)
            with connect("ws://{ws_host}:{ws_port}/session".format(**json.loads(address.read_text()))) as socket:
                yield Tab(socket)
        finally:
            process.kill()


class Tab:
    def __init__(self, socket):
        self.errors = []
        """What the page has thrown and not caught."""
        self._socket = socket
        self._ids = count()
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._context = self._call("browsingContext.create", type="tab")["context"]

    def _call(self, method, **params):
        self._socket.send(json.dumps({"id": next(self._ids), "method": method, "params": params}))
        while (message := json.loads(self._socket.recv(_TIMEOUT)))["type"] == "event":
            if (
                message["params"]["type"] == "javascript"
                and message["params"]["source"].get("context") == self._context
            ):
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def _evaluate(self, expression):
        target = {"context": self._context}
        return self._call("script.evaluate", expression=expression, target=target, awaitPromise=False)["result"]

    def _find(self, selector):
        """Waits for such an element that is shown and enabled."""
        is_ready = "(one) => one.checkVisibility() && !one.disabled && !one.ariaDisabled"
        expression = f"[...document.querySelectorAll({json.dumps(selector)})].find({is_ready})"
        wait_until(lambda: self._evaluate(expression)["type"] == "node", _TIMEOUT)
        return {"sharedId": self._evaluate(expression)["sharedId"]}

    def _perform(self, kind, actions):
        self._call(
            "input.performActions", context=self._context, actions=[{"type": kind, "id": kind, "actions": actions}]
        )

    def open(self, url):
        self._call("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def click(self, selector):
        origin = {"type": "element", "element": self._find(selector)}
        presses = [{"type": type, "button": 0} for type in ("pointerDown", "pointerUp")]
        self._perform("pointer", [{"type": "pointerMove", "x": 0, "y": 0, "origin": origin}, *presses])

    def type(self, selector, text):
        """The text replaces what the input holds."""
        self._find(selector)
        self._evaluate(
            f"{{ const input = document.querySelector({json.dumps(selector)}); input.focus(); input.select() }}"
        )
        self._perform("key", [{"type": type, "value": key} for key in text for type in ("keyDown", "keyUp")])

    def choose_files(self, selector, paths):
        element = {"sharedId": self._evaluate(f"document.querySelector({json.dumps(selector)})")["sharedId"]}
        self._call("input.setFiles", context=self._context, element=element, files=list(map(str, paths)))

    def expect(self, selector, text):
        """Waits until the element contains the text."""
        expression = f"document.querySelector({json.dumps(selector)})?.textContent ?? ''"
        wait_until(lambda: text in self._evaluate(expression)["value"], _TIMEOUT)
