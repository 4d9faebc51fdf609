"""As much of an editor as it takes to type into a document and await its diagnostics."""

import json
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from measure import PATIENCE_SECONDS, Failure

Json = dict[str, Any]
ERROR_SEVERITY = 1


class Key(NamedTuple):
    """Types `text` at a place, counted from 0, over `erases` characters."""

    line: int
    column: int
    text: str
    erases: int = 0


class Reply(NamedTuple):
    seconds: float
    errors: int


class Client:
    def __init__(self, server: subprocess.Popen[bytes], path: Path) -> None:
        assert server.stdin and server.stdout
        self.to_server, self.from_server, self.pid = server.stdin, server.stdout, server.pid
        self.path = path
        self.version = 0

    def open(self) -> Reply:
        parameters = {
            "processId": None,
            "rootUri": self.path.parent.as_uri(),
            "capabilities": {"textDocument": {"publishDiagnostics": {"versionSupport": True}}},
        }
        self.send({"id": 0, "method": "initialize", "params": parameters})
        self.wait_for(lambda message: "method" not in message)
        self.send({"method": "initialized", "params": {}})
        return self.switch_to(self.path)

    def switch_to(self, path: Path) -> Reply:
        """Opens a document, and types into that from now on. Any other stays open."""
        self.path = path
        document = {"languageId": "lazuli", "text": self.path.read_text("utf-8")}
        start = time.perf_counter()
        self.change("textDocument/didOpen", document, {})
        return self.diagnostics(start)

    def close(self, path: Path) -> None:
        document = {"uri": path.as_uri()}
        self.send({"method": "textDocument/didClose", "params": {"textDocument": document}})

    def resident_bytes(self) -> int:
        return 1024 * int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.pid)]))

    def press(self, key: Key) -> Reply:
        start = time.perf_counter()
        self.press_in_haste(key)
        return self.diagnostics(start)

    def press_in_haste(self, key: Key) -> None:
        start = {"line": key.line, "character": key.column}
        end = {"line": key.line, "character": key.column + key.erases}
        change = {"range": {"start": start, "end": end}, "text": key.text}
        self.change("textDocument/didChange", {}, {"contentChanges": [change]})

    def change(self, method: str, document: Json, parameters: Json) -> None:
        self.version += 1
        document = {**document, "uri": self.path.as_uri(), "version": self.version}
        self.send({"method": method, "params": {**parameters, "textDocument": document}})

    def diagnostics(self, start: float) -> Reply:
        published = self.wait_for(
            lambda message: (
                message.get("method") == "textDocument/publishDiagnostics"
                and message["params"].get("version") == self.version
            )
        )
        seconds = time.perf_counter() - start
        severities = [diagnostic["severity"] for diagnostic in published["params"]["diagnostics"]]
        return Reply(seconds, severities.count(ERROR_SEVERITY))

    def send(self, message: Json) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.to_server.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.to_server.flush()

    def wait_for(self, is_wanted: Callable[[Json], bool]) -> Json:
        while not is_wanted(message := self.receive()):
            if "id" in message and "method" in message:
                self.send({"id": message["id"], "result": None})
        return message

    def receive(self) -> Json:
        length = 0
        while header := self.from_server.readline().strip():
            name, _, value = header.partition(b":")
            if name.lower() == b"content-length":
                length = int(value)
        body = self.from_server.read(length)
        if not body or len(body) < length:
            raise Failure(f"the server ended, or a session took more than {PATIENCE_SECONDS} s")
        message: Json = json.loads(body)
        return message


@contextmanager
def connect(lazuli: str, path: Path) -> Iterator[Client]:
    server = subprocess.Popen([lazuli, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    watchdog = threading.Timer(PATIENCE_SECONDS, server.kill)
    watchdog.start()
    try:
        yield Client(server, path)
    finally:
        watchdog.cancel()
        server.kill()
        with suppress(BrokenPipeError):
            server.communicate()
