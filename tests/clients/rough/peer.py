"""A connection that sends without waiting, and holds the server to answering each request once."""

import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lsp_client import Client, Json, connect
from measure import Failure

INTERNAL_ERROR = -32603


class Peer:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.requests = 0
        self.unanswered: dict[int, Json] = {}
        self.diagnostics: dict[str, Json] = {}
        self.inbox: queue.Queue[Json | Exception] = queue.Queue()
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self) -> None:
        try:
            while True:
                self.inbox.put(self.client.receive())
        except (Failure, ValueError) as ending:
            self.inbox.put(ending)

    def notify(self, method: str, parameters: Json) -> None:
        self.client.send({"method": method, "params": parameters})

    def request(self, method: str, parameters: Any) -> int:
        self.requests += 1
        message = {"id": self.requests, "method": method, "params": parameters}
        self.unanswered[self.requests] = message
        self.client.send(message)
        return self.requests

    def ask(self, method: str, parameters: Json) -> Any:
        """The result or the error. Every earlier request is answered by then too."""
        number = self.request(method, parameters)
        answer = self.drain()[number]
        return answer.get("error") or answer["result"]

    def drain(self) -> dict[int, Json]:
        answers = {}
        while self.unanswered:
            message = self.inbox.get()
            if isinstance(message, Exception):
                raise Failure(f"{message}; unanswered: {self.unanswered}")
            if "method" not in message:
                asked = self.unanswered.pop(message["id"])
                if message.get("error", {}).get("code") == INTERNAL_ERROR:
                    raise Failure(f"{asked} gave {message}")
                answers[message["id"]] = message
            elif "id" in message:
                self.client.send({"id": message["id"], "result": None})
            elif message["method"] == "textDocument/publishDiagnostics":
                self.diagnostics[message["params"]["uri"]] = message["params"]
        return answers


@contextmanager
def start(lazuli: str, folder: Path, initialization: Json) -> Iterator[Peer]:
    with connect(lazuli, folder) as client:
        peer = Peer(client)
        peer.ask("initialize", initialization)
        peer.notify("initialized", {})
        yield peer
